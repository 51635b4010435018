"""Files that could pass for another graph."""

from pathlib import Path

import networkx as nx
import pytest

from icosian import InputError, graphs
from tests.graphs.test_tables import listed
from tests.helpers import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::icosian.actors.wording.Notice")

REPORTED = SHARED.parent / "reported-0.2"
REFUSED = {
    "comma-in-label-city.txt": "separator='space'",
    "semicolon-in-extra-column.txt": "separator='space'",
    "edge-index-two-rows.txt": "edge_index",
    "sci-notation-id.csv": r"'1e\+05' and '100000'",
    "inet-nodes-then-edges.txt": "Inet",
    "multiline-adjlist-ring.txt": "multi-line",
}


@needs_shared
def test_each_reported_file_has_its_size_or_is_refused_for_its_cause():
    rows = listed("expected.tsv", REPORTED)
    assert REFUSED.keys() < {row["file"] for row in rows}
    for row in rows:
        path, cause = REPORTED / row["file"], REFUSED.get(row["file"])
        if cause:
            assert "refusal" in row["note"]
            with pytest.raises(InputError, match=cause):
                graphs.read(path)
        if not cause or "separator" in cause:
            graph = graphs.read(path, separator="space" if cause else None)
            assert (graph.n, graph.m) == (int(row["n"]), int(row["m"])), path


@needs_shared
def test_the_reported_labels_weights_and_cycle(cli):
    assert "a?x=1&region=2" in graphs.read(REPORTED / "ampersand.gml").labels
    assert "Łódź" in graphs.read(REPORTED / "declared-latin2.graphml").labels
    graph = graphs.read(REPORTED / "edge-parameters.net", weight="weight").to_networkx()
    assert [w for *_, w in graph.edges(data="weight")] == [1, 1, 1]
    (row,) = listed("cycles.tsv", REPORTED)
    assert cli("verify", REPORTED / row["graph"], REPORTED / row["cycle"]).status == 0


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("a,1 b,2\nb,2 c,3\nc,3 a,1\n", " "),
        ("Map, 2024\nfrom to\na,1 b,2\nb,2 c,3\nc,3 a,1\n", "space"),
        ("0,0,1 0,1,1\n0,1,1 1,1,1\n1,1,1 0,0,1\n", "space"),
        ("a b 1 x|y\nb c 1 x|z\nc a 2 y|z\n", "space"),
        ("1 2\t5\n2 3\t6\n3 1\t7\n", "space"),
        ("1,2,x;y\n2,3,x;z\n3,1,y;z\n", ","),
    ],
)
def test_two_separators_that_both_fit_need_the_option(read, text, separator):
    with pytest.raises(InputError, match="separator="):
        read(text)
    assert ((graph := read(text, separator=separator)).n, graph.m) == (3, 3)


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\ta b\n2\t3\ta c\n3\t4\tb c\n",
        "1, 2\n2, 3\n3, 4\n",
        "Ann Lee,Bo Ray\nBo Ray,Cy Doe\nCy Doe,Di Poe\n",
        "from,to\nAnn Lee,E 1\nBo Ray,E 1\nBo Ray,E 2\n",
        "Lee, Ann\tE 1\nRay, Bo\tE 1\nRay, Bo\tE 2\n",
        "1;7;0,5\n2;7;1,5\n2;8;2,5\n",
        "1,2,2024-01-01 10:00\n2,3,2024-01-01 11:00\n3,4,2024-01-01 12:00\n",
    ],
)
def test_a_sign_inside_cells_is_not_always_a_doubt(read, text):
    assert ((graph := read(text)).n, graph.m) == (4, 3)


@pytest.mark.parametrize("text", ["1 2 5\n2 3 7\n", "0 1 1\n1 2 1\n"])
def test_two_weighted_edges_are_no_edge_index(read, text):
    assert read(text).m == 2


def test_a_separator_is_one_character_of_a_table(read):
    assert read("1:2\n2:3\n", separator=":").labels == (1, 2, 3)
    for wrong in ("", "::", '"', 7):
        with pytest.raises(InputError, match="one character"):
            read("1 2\n", separator=wrong)
    with pytest.raises(InputError, match="for tables"):
        read("p edge 2 1\ne 1 2\n", separator=",")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0,1,2\n1,2,0\n", {}, "edge_index"),
        ("0,1,2,3\n5,6,7,8\n6,7,8,5\n", {}, "edge_index"),
        ("0.0e+00 1.0e+00 2.0e+00\n1.0e+00 2.0e+00 0.0e+00\n", {}, "edge_index"),
        ("3 2\n0 50 60\n1 70 80\n2 90 10\n0 1 4\n1 2 4\n", {"header": True}, "Inet"),
        ("a 1\nb {'weight': 2}\nb 0\n", {}, "multi-line"),
        ("1 2\n" * 300 + "2 3.00\n3 1\n", {}, "one way"),
        ("1 2 1E+01\n10 2\n", {"format": "adjlist"}, "one way"),
    ],
)
def test_what_only_resembles_an_edge_list_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("encoding", "label"), [("KOI8-R", "Омск"), ("Shift_JIS", "東京"), ("windows-1250", "Ťuk")]
)
def test_xml_is_read_in_the_encoding_that_it_declares(read, encoding, label):
    text = '<?xml version="1.0" encoding="{}"?><graphml><graph><node id="{}"/></graph></graphml>'
    assert read(text.format(encoding, label), encoding).labels == (label,)
    with pytest.raises(InputError, match="declares"):
        read(text.format("none", label))


def test_gml_expands_only_whole_entities(read):
    graph = read('graph [ node [ id 1 label "&copy=&notes;&amp;&#233;&eacute;" ] ]')
    assert graph.labels == ("&copy=&notes;&éé",)


@pytest.mark.parametrize("space", "\xa0\u2003\u3000")
def test_a_wide_space_is_part_of_a_name_in_dot(read, space):
    assert read(f"graph {{ a{space}b -- c }}").labels == (f"a{space}b", "c")


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("1.000000000000000000e+01\n2e1\n30.\n", 0),
        ("[10.0, 20.0, 30.0, 10.0]", 0),
        ("0.0,10.0\n1.0,20.0\n2.0,30.0\n", 0),
        ("10.5\n20.0\n30.0\n", 1),
    ],
)
def test_a_cycle_of_floats(cli, text, status):
    nx.write_edgelist(nx.cycle_graph([10, 20, 30]), "g.txt")
    Path("c.txt").write_text(text)
    assert cli("verify g.txt c.txt").status == status


@pytest.mark.parametrize(
    ("text", "flags", "table"),
    [
        (
            "Roads\n# x\nkm;to;from\n5;a;b\n6;b;c\n",
            "",
            ["semicolon", ["km", "to", "from"], [3, 2], 2],
        ),
        ("1 2 x;y\n2 3 x;z\n", "--separator space", ["space", None, [1, 2], 0]),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "", ["comma", ["a", "b", "c"], None, 0]),
        ("# x\n1\t2\t3\n", "--format adjlist", ["tab", None, None, 1]),
    ],
)
def test_graph_info_says_how_a_table_was_read(cli, text, flags, table):
    Path("g.txt").write_text(text)
    keys = "separator", "header", "columns", "skipped_lines"
    assert cli(f"graph info g.txt {flags} --json").json["table"] == dict(
        zip(keys, table, strict=True)
    )
    shown = " ".join(cli(f"graph info g.txt {flags}").out.split())
    assert f"separator {table[0]} header {table[1] or 'none'}" in shown
    assert f"skipped {table[3]} line" in shown
