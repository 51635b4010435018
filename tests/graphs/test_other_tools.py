"""Files as Graphviz, Gephi, Pajek, scipy, networkx and PACE write them."""

import csv
import json

import networkx as nx
import pytest

from icosian import InputError, graphs
from icosian.actors.wording import Notice
from tests.helpers import SHARED, needs_shared

REPORTED = SHARED.parent / "reported"


def edges(graph):
    """As {"a-b": weight}."""
    found = graph.to_networkx().edges(data=True)
    return {"-".join(sorted(map(str, ends))): next(iter(d.values()), None) for *ends, d in found}


@pytest.fixture
def read(tmp_path):
    def call(data, **options):
        text = data if isinstance(data, str) else json.dumps(data)
        (tmp_path / "graph").write_text(text, encoding="utf-8")
        return graphs.read(tmp_path / "graph", **options)

    return call


@needs_shared
@pytest.mark.parametrize("suffix", [".dot", ".gr", ".net", ".mtx", ".graphml"])
def test_reported_files(suffix):
    rows = csv.DictReader((REPORTED / "expected.tsv").read_text().splitlines(), delimiter="\t")
    expected = {r["file"]: (int(r["n"]), int(r["m"])) for r in rows if r["file"].endswith(suffix)}
    found = {name: graphs.read(REPORTED / name) for name in expected}
    assert expected and {name: (g.n, g.m) for name, g in found.items()} == expected


@needs_shared
def test_reported_weights_under_a_key_for_nodes():
    graph = graphs.read(REPORTED / "weight-key-for-node.graphml", weight="weight")
    assert edges(graph) == {"a-b": 2, "b-c": 3, "a-c": 4}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("a, b -- c:p:n", ["a-c", "b-c"]),
        ('"a" + "b" -- <x<i>y</i>> -- "q\\"\\\nr"', ["ab-x<i>y</i>", 'q"r-x<i>y</i>']),
        ('NODE [a=b] nodes -- "node" /* -- c */ # d\n k=v', ["node-nodes"]),
        ('"a:b" -- é -- -.5', ["a:b-é", "-.5-é"]),
        ("subgraph s {a} {subgraph s {b}} c -- subgraph s {d}", ["a-c", "c-d"]),
        ("{" * 49 + "a -- b" + "}" * 49, ["a-b"]),
    ],
)
def test_dot_statements(read, body, expected):
    assert set(edges(read(f"graph {{ {body} }}"))) == set(expected)


def test_dot_weights_follow_scopes_and_strictness(read):
    text = """strict graph { a -- b [weight=1]; edge [weight=5]; b -- a; b -- c
        subgraph s { edge [weight=2] c -- d } d -- e; subgraph s { e -- f }
        f -- g; g -- f [color=red][weight="9"] }"""
    expected = {"a-b": 1, "b-c": 5, "c-d": 2, "d-e": 5, "e-f": 2, "f-g": 9}
    assert edges(read(text, weight="weight")) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("graph {\n1a -- b }", 2, "'1a -- b }': a name may need double quotes"),
        ("graph {\na -- b", 2, "cut short"),
        ("graph {\na -- edge }", 2, "not DOT from 'edge'"),
        ("p tw 4 4\n1 2\n2 3\n", None, "cut short"),
        ("p hs 3 1\n1 2\n", 1, "holds no graph"),
        ("*Vertices 5 2\n*Matrix\n1 0\n0 1\n", None, "not 2 by 3"),
        ('\n\n<gexf><graph><edges>\n<edge source="a"/></edges></graph></gexf>', 4, "no node"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gexf>&a;</gexf>', 1, "entity"),
        ({"nodes": [1, 2], "links": [{"source": 1, "target": 3}]}, None, "no node"),
    ],
)
def test_faults_are_named(read, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


def test_pace_keeps_isolated_nodes(read):
    graph = read("p ds 4 2\n1 2\nc why\n3 2\n")
    assert (graph.n, set(edges(graph))) == (4, {"1-2", "2-3"})


def test_a_two_mode_matrix_joins_rows_to_columns(read):
    graph = read("*Vertices 4 2\n*Matrix\n7 0\n8 9\n", weight="weight")
    assert edges(graph) == {"1-3": 7, "2-3": 8, "2-4": 9}


def test_a_skew_array_has_no_diagonal(read):
    text = "%%MatrixMarket matrix array real skew-symmetric\n3 3\n4\n0\n-6\n"
    assert edges(read(text, weight="weight")) == {"1-2": 4, "2-3": -6}


@pytest.mark.parametrize(
    ("kind", "zero", "other"), [("real", "-0.0e+00", "0.01"), ("complex", "0 0", "0 1")]
)
def test_stored_zeros_get_a_notice(read, kind, zero, other):
    text = f"%%MatrixMarket matrix coordinate {kind} symmetric\n3 3 2\n2 1 {zero}\n3 2 {other}\n"
    with pytest.warns(Notice, match="kept 1 edge whose stored value is zero"):
        assert read(text).m == 2


@pytest.mark.parametrize(
    ("ids", "extra", "expected"),
    [([10, 20, 30], {}, {"10-20", "20-30"}), ([2, 0, 1], {"graph": []}, {"0-2", "0-1"})],
)
def test_links_by_position(read, ids, extra, expected):
    links = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    with pytest.warns(Notice, match="positions"):
        graph = read({"nodes": [{"id": id} for id in ids], "links": links, **extra})
    assert set(edges(graph)) == expected


@pytest.mark.parametrize(
    "link",
    [
        {"source": 0, "target": 1, "Source": 2, "w": 3, "W": 4},
        {"from": 0, "to": 1, "Source": 2, "W": 3},
        {"from": 0, "to": 1, "source": "a survey", "w": 3},
        {"Source": 0, "Target": 1, "w": 3},
    ],
)
def test_json_attributes_never_replace_ends_or_ids(read, link):
    nodes = [{"id": id, "ID": "x"} for id in (2, 0, 1)]
    assert edges(read({"nodes": nodes, "links": [link]}, weight="w")) == {"0-1": 3}


@pytest.mark.parametrize("owner", ["graph", "node"])
def test_only_an_edges_key_gives_a_default_weight(read, owner):
    key = '<key id="{0}" for="{0}" attr.name="weight"><default>{1}</default></key>'.format
    body = '<graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>'
    graph = read("<graphml>" + key("edge", 2) + key(owner, 9) + body, weight="weight")
    assert edges(graph) == {"a-b": 2}
    with pytest.raises(InputError, match="nothing as its 'weight'"):
        read("<graphml>" + key(owner, 9) + body, weight="weight")


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
@pytest.mark.parametrize(("weight", "expected"), [("weight", (2.5, 1)), ("km", (7, 8))])
def test_gexf_from_networkx(read, version, weight, expected):
    graph = nx.Graph([("a", "b", {"weight": 2.5, "km": 7}), ("b", "c", {"km": 8})])
    graph.add_node("alone", km=99)
    found = read("\n".join(nx.generate_gexf(graph, version=version)), weight=weight)
    assert (found.n, edges(found)) == (4, dict(zip(["a-b", "b-c"], expected, strict=True)))


def test_gexf_labels_defaults_direction_and_time(read):
    text = """<?xml version="1.0"?><!-- a > b --><gexf>
        <graph mode="dynamic" defaultedgetype="directed">
        <attributes class="edge"><attribute id="0" title="km"><default>4</default></attribute>
        </attributes><attributes class="node">
        <attribute id="0" title="age"><default>9</default></attribute></attributes>
        <nodes><node id="0" label="oak"><nodes><node id="1" label="elm"/></nodes></node></nodes>
        <edges><edge source="0" target="1" end="3">{}</edge></edges></graph></gexf>"""
    with pytest.warns(Notice, match="direction.*all times"):
        assert edges(read(text.format(""), weight="km")) == {"elm-oak": 4}
    values = '<attvalues><attvalue for="0" value="1"/><attvalue for="0" value="2"/></attvalues>'
    with pytest.raises(InputError, match="changes over time"):
        read(text.format(values), weight="km")
