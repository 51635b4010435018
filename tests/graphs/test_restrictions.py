"""Files with one-way edges, fixed edges or times give no cycle that they do not hold."""

import json
from pathlib import Path

import pytest

from icosian import InputError, find_cycle, graphs, run, verify
from tests.helpers import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::icosian.actors.wording.Notice")

ONE_WAY = [(1, 2), (2, 3), (1, 3)]
BOTH_WAYS = ONE_WAY + [(b, a) for a, b in ONE_WAY]
NODES = '<node id="1"/><node id="2"/><node id="3"/>'
EDGE = '<edge source="{}" target="{}"/>'
SQUARE = (
    "TYPE : HCP\nDIMENSION : 4\nEDGE_DATA_SECTION\n1 2\n2 3\n3 4\n4 1\n1 3\n2 4\n-1\n"
    "FIXED_EDGES :\n1 3\n-1\nEOF\n"
)


def each(form, arcs):
    return "".join(form.format(*arc) for arc in arcs)


def matrix(arcs):
    return "".join(" ".join(str(+((a, b) in arcs)) for b in (1, 2, 3)) + "\n" for a in (1, 2, 3))


def gexf(edges, graph=""):
    return f"<gexf><graph {graph}><nodes>{NODES}</nodes><edges>{edges}</edges></graph></gexf>"


def graphml(edges, default="directed"):
    return f'<graphml><graph edgedefault="{default}">{NODES}{edges}</graph></graphml>'


def directed_files(arcs):
    lines, links = each("{} {}\n", arcs), [{"source": a, "target": b} for a, b in arcs]
    return {
        "dot": "digraph {" + each("{} -> {};", arcs) + "}",
        "gml": "graph [ directed 1 node [ id 1 ] node [ id 2 ] node [ id 3 ] "
        + each("edge [ source {} target {} ] ", arcs)
        + "]",
        "graphml": graphml(each(EDGE, arcs)),
        "gexf": gexf(each(EDGE, arcs), 'defaultedgetype="directed"'),
        "json": json.dumps({"directed": True, "nodes": [1, 2, 3], "links": links}),
        "pajek": "*Vertices 3\n*Arcs\n" + lines,
        "arcslist": "*Vertices 3\n*Arcslist\n" + lines,
        "pajek matrix": "*Vertices 3\n*Matrix\n" + matrix(arcs),
        "matrix": ",1,2,3\n"
        + each("{},{}\n", enumerate(matrix(arcs).replace(" ", ",").split(), 1)),
        "mtx": f"%%MatrixMarket matrix coordinate pattern general\n3 3 {len(arcs)}\n{lines}",
        "konect": "% asym unweighted\n" + lines,
        "snap": "# Directed graph: g.txt\n" + lines,
        "gephi": "Source,Target,Type\n" + each("{},{},Directed\n", arcs),
        "dimacs": f"p sp 3 {len(arcs)}\n" + each("a {} {} 1\n", arcs),
        "atsp": f"TYPE : ATSP\nDIMENSION : 3\nEDGE_DATA_SECTION\n{lines}-1\n",
    }


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "g").write_text(text)
        return graphs.read(tmp_path / "g", **options)

    return call


TIMED = {
    "gexf": gexf(each('<edge source="{0}" target="{1}" start="{0}{1}" end="{0}{1}"/>', ONE_WAY)),
    "spells": gexf(
        each('<edge source="{}" target="{}"><spells><spell end="1"/></spells></edge>', ONE_WAY)
    ),
    "pajek": "*Vertices 3\n*Edges\n" + each("{} {} 1 [1-2,5-*]\n", ONE_WAY),
    "konect": "% sym unweighted\n" + each("{} {} 1 1200000000\n", ONE_WAY),
    "gephi": "Source,Target,timeset\n" + each('{},{},"<[1, 2]>"\n', ONE_WAY),
}
RESTRICTED = [
    *(pytest.param(t, "3 one-way edges", id=name) for name, t in directed_files(ONE_WAY).items()),
    *(pytest.param(text, "times", id=f"timed {name}") for name, text in TIMED.items()),
    ("digraph { 1 -> 2 -> 1; 2 -> 3 [dir=both]; 1 -> 3; 1 -> 3; 1 -> 1 }", "1 one-way edge"),
    ("graph { 1 -- 2 -- 3; 1 -- 3 [dir=forward] }", "1 one-way edge"),
    ("*Vertices 3\n*Arcs\n1 2\n2 3\n*Edges\n1 2\n1 3\n", "1 one-way edge"),
]


@pytest.mark.parametrize(("text", "has"), RESTRICTED)
def test_a_search_and_a_verification_need_plain(read, text, has, tmp_path):
    async def degree(node):
        return len(node.neighbors)

    for graph in (read(text), graphs.with_random_weights(read(text))):
        assert list(run(degree, graph).outputs.values()) == [2, 2, 2]
        for work, argument in (
            (find_cycle, "upcast"),
            (verify, graph.labels),
            (graphs.write, tmp_path / "copy.col"),
        ):
            with pytest.raises(InputError, match=f"has {has},.*plain=True"):
                work(graph, argument)
    assert not (tmp_path / "copy.col").exists()
    plain = read(text, plain=True)
    assert verify(plain, find_cycle(plain, "upcast").cycle) is None


@pytest.mark.parametrize(
    "text",
    [
        *directed_files(BOTH_WAYS).values(),
        each("{} {}\n", ONE_WAY),
        "digraph { edge [dir=none]; 1 -> 2 -> 3 -> 1 }",
        "digraph { 1 -> 2 -> 3 -> 1; 1 -> 2 -> 3 -> 1 [dir=back] }",
        graphml(each('<edge source="{}" target="{}" directed="false"/>', ONE_WAY)),
        gexf(each('<edge source="{}" target="{}" type="mutual"/>', ONE_WAY), 'mode="dynamic"'),
        '*Vertices 3\n1 "a [1]"\n*Edges\n1 2\n2 3\n1 3\n',
        ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n",
    ],
)
def test_a_file_whose_edges_go_both_ways_needs_nothing(read, text):
    assert find_cycle(read(text), "upcast").status == "found"


def test_verify_checks_fixed_edges_and_a_copy_keeps_them(read, tmp_path):
    graphs.write(read(SQUARE), tmp_path / "copy.hcp")
    for graph in (read(SQUARE), graphs.read(tmp_path / "copy.hcp")):
        assert verify(graph, [1, 2, 3, 4]) == "it leaves out the fixed edge between 1 and 3"
        assert verify(graph, [1, 3, 2, 4]) is verify(graph, [1, 2, 4, 3]) is None
        with pytest.raises(InputError, match="1 fixed edge,"):
            find_cycle(graph)
        with pytest.raises(InputError, match="would lose"):
            graphs.write(graph, tmp_path / "copy.col")
    assert verify(read(SQUARE, plain=True), [1, 2, 3, 4]) is None
    with pytest.raises(InputError, match="node 1 has no other end"):
        read(SQUARE.replace(":\n1 3", ":\n1"))


def test_fixed_edges_follow_their_labels(read):
    comments = "".join(f'COMMENT : icosian-label "{label}"\n' for label in "dcab")
    assert "between 'a' and 'd'" in verify(read(comments + SQUARE), "dcab")


def test_the_commands_refuse_before_any_output_and_take_plain(cli):
    Path("g.dot").write_text("digraph { a -> b; b -> c; a -> c }")
    outputs = [Path(name) for name in ("c.txt", "t", "log", "s.col")]
    for path in outputs:
        path.write_text("a\nb\nc\n")
    line = "run upcast --graph g.dot --out c.txt --trace t --log log --save-graph s.col"
    for refused in (line, "verify g.dot c.txt"):
        assert "--plain" in cli(refused).err
    assert {path.read_text() for path in outputs} == {"a\nb\nc\n"}
    assert "3 one-way edges" in cli("graph info g.dot").out
    assert cli("graph info g.dot --json").json["one_way_edges"] == 3
    record = cli(f"{line} --plain --json").json
    assert (record["status"], record["graph"]["plain"]) == ("found", True)
    assert cli("verify g.dot c.txt --plain").out.startswith("valid")


@needs_shared
@pytest.mark.parametrize("name", ["alb1000", "alb4000", "alb5000"])
def test_the_tours_of_tsplib_are_valid(cli, name):
    stem = SHARED / "public" / name
    assert cli("verify", f"{stem}.hcp", f"{stem}.opt.tour").out.startswith("valid")
