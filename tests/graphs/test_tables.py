"""Tables and cycle files as other tools write them."""

import csv
from pathlib import Path

import pytest

from icosian import InputError, graphs
from tests.helpers import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::icosian.actors.wording.Notice")

REPORTED = SHARED.parent / "reported"


def listed(name, folder=REPORTED):
    return list(csv.DictReader((folder / name).read_text("utf-8").splitlines(), delimiter="\t"))


@needs_shared
@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("line-break-in-cell.csv", None),
        ("accents-two-ways.csv", None),
        ("path-matrix.csv", "matrix"),
    ],
)
def test_a_reported_table_has_its_size(name, format):
    (row,) = (row for row in listed("expected.tsv") if row["file"] == name)
    graph = graphs.read(REPORTED / name, format)
    assert (graph.n, graph.m) == (int(row["n"]), int(row["m"]))


@needs_shared
@pytest.mark.parametrize(
    ("name", "cause"), [("path-matrix.csv", "format='matrix'"), ("tuple-nodes.adjlist", "brackets")]
)
def test_a_reported_table_with_two_meanings_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        graphs.read(REPORTED / name)


@needs_shared
def test_the_reported_cycles_are_valid(cli):
    rows = listed("cycles.tsv")
    done = [cli("verify", REPORTED / row["graph"], REPORTED / row["cycle"]) for row in rows]
    assert [one.status for one in done] == [0, 0, 0]


@pytest.mark.parametrize("gap", ",;\t| ")
@pytest.mark.parametrize("note", ["x\n#2", "x\n\n% y\n", "a;b,c\n" * 300, 'x\n""y"" z'])
def test_a_quoted_cell_may_hold_any_lines(read, gap, note):
    rows = [("from", "to", "note"), ("a", "b", f'"{note}"'), ("b", "c", "ok"), ("c", "a", '"ok"')]
    graph = read('# a 5" disk,"\n' + "".join(gap.join(row) + "\n" for row in rows))
    assert (graph.labels, graph.m) == (("a", "b", "c"), 3)


def test_a_quoted_label_is_no_comment(read):
    assert read('"# a, b",,\nfrom,to\n"# 1",b\nb,c\n').labels == ("# 1", "b", "c")


@pytest.mark.parametrize("text", ["1 2\n2 3\n3 1\n", "Bw\n", "p edge 3 3\ne 1 2\ne 2 3\ne 3 1\n"])
def test_many_blank_lines_at_the_top(read, text):
    assert read("\n" * 140_000 + text).m == 3


def test_a_symmetric_matrix_does_not_lose_its_first_node(read):
    text = "0,5,6,7\n5,0,2,3\n6,2,0,4\n7,3,4,0\n"
    with pytest.raises(InputError, match="header=False"):
        read(text)
    assert read(text, header=False).m == 6
    assert read(text, header=True).labels == (5, 6, 7)
    assert read("0,5,6,7\n5,0,1,1\n6,1,0,0\n7,1,0,0\n").labels == (5, 6, 7)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_each_encoding_keeps_the_labels(read, encoding):
    labels = ["é", "São Paulo", "€5", "O\u2019Neil", "ÅÄÖ", "½"]
    for label in labels + ["東京", "Москва", "🙂"] * (encoding != "cp1252"):
        for above in ("", "# x\n1,2\n", "1,2\n" * 900):
            graph = read(f"{above}{label},1\n", encoding, header=False, separator=",")
            assert label in graph.labels


def test_utf_16_without_its_mark_is_refused(read):
    with pytest.raises(InputError, match="byte-order mark"):
        read("1 2\n2 3\n", "utf-16-le")


@pytest.mark.parametrize(
    "text",
    [
        "My tour\n\nNode name\nOld Ash\n#b\nc, d\nZoe\u0308\n",
        "node,\nOld Ash,\n#b,\nc, d,\nZoë,\n",
        "Old Ash -> #b → c, d->Zoë -> Old Ash",
        "['Old Ash', '#b',\n 'c, d', 'Zoë']",
        '[\n "Old Ash",\n "#b",\n "c, d",\n "Zo\\u00eb"\n]',
        ',0\n0,Old Ash\n1,#b\n2,"c, d"\n3,Zoë\n',
        "step;node;km\n1;Old Ash;2\n2;#b;2\n3;c, d;1\n4;Zoë;5\n5;Old Ash;0\n",
        'from,to\nOld Ash,#b\n"#b","c, d"\n"c, d",Zoë\nZoë,Old Ash\n',
        '{\n "cycle": ["Old Ash", "#b", "c, d", "Zoë"]\n}',
    ],
)
def test_a_cycle_as_people_save_it(cli, text):
    Path("g.csv").write_text(
        'from,to\nOld Ash,"#b"\n"#b","c, d"\n"c, d",Zoë\nZoë,Old Ash\n', encoding="utf-8"
    )
    Path("c.txt").write_text(text, encoding="utf-8")
    assert cli("verify g.csv c.txt").status == 0


def test_a_ditto_mark_swallows_no_row(read):
    assert read('1 2 road\n2 3 "\n3 4 "\n4 1 rail\n').m == 4


def test_a_decomposed_accent_stays_as_typed_and_matches_a_composed_one(cli):
    Path("g.txt").write_text("a e\u0301\ne\u0301 f\nf b\nb a\n", "utf-8")
    assert graphs.read("g.txt").labels == ("a", "b", "e\u0301", "f")
    Path("c.txt").write_text("a, \xe9, f, b", "utf-8")
    assert cli("verify g.txt c.txt").status == 0
    Path("p.py").write_text("async def p(node): return node.input")
    Path("i.json").write_text('{"\\u00e9": 7}')
    assert cli("run p.py:p --graph g.txt --inputs i.json --json").json["outputs"]["e\u0301"] == 7
