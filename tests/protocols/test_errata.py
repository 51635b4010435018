"""Counter-examples to the steps that the paper prints. docs/errata.md tells each one."""

import networkx as nx

from icosian import verify
from tests.helpers import dense, find


def test_a_rotation_among_hypernodes_swaps_their_ports():
    classes = {name: [f"{name}_in", f"{name}_mid", f"{name}_out"] for name in "abcd"}
    graph = nx.Graph()
    for ring in classes.values():
        nx.add_cycle(graph, ring)
    # The path a b c d; the head's edge to the pivot b; and the edge that then closes at a.
    graph.add_edges_from((f"{x}_out", f"{y}_in") for x, y in ("ab", "bc", "cd", "db", "ca"))
    hypergraph = nx.Graph([(u[0], v[0]) for u, v in graph.edges if u[0] != v[0]])
    assert verify(hypergraph, "abdc") is None
    assert "no edge" in verify(graph, [v for name in "abdc" for v in classes[name]])
    # Walking the reversed classes backward does not mend it: b's entry was no place to rotate.
    turned = [v for name in "abdc" for v in classes[name][:: -1 if name in "dc" else 1]]
    assert "no edge" in verify(graph, turned)


def test_the_printed_bridge_is_crossed():
    graph = nx.Graph([("v", "u"), ("w", "u'")])  # The two edges that the questions have verified.
    nx.add_cycle(graph, ["v", "w", "x"])
    nx.add_cycle(graph, ["u", "u'", "y"])
    assert verify(graph, ["x", "v", "u", "y", "u'", "w"]) is None
    assert "no edge between 'v' and \"u'\"" in verify(graph, ["x", "v", "u'", "y", "u", "w"])


def test_the_printed_merge_congests():
    def merge_rounds(n, variant):
        result = find(dense(n, 0.01), "dhc2", variant=variant, colors=2)
        return next(phase.rounds for phase in result.phases if phase.name == "merge")

    assert merge_rounds(160, "paper") - merge_rounds(40, "paper") > 45
    assert merge_rounds(160, "tuned") - merge_rounds(40, "tuned") < 10
