import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icosian import InputError, graphs, run, verify
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.builder import as_graph
from icosian.graphs.graph import degrees
from icosian.graphs.models import _unrank
from icosian.graphs.structure import structure


async def neighbors(node):
    return node.neighbors


@pytest.mark.parametrize(("n", "p"), [(0, 0.5), (1, 1), (9, 0), (9, 1), (9, 1e-300), (1200, 0.4)])
def test_gnp_is_simple_and_has_the_expected_size(n, p):
    graph = graphs.gnp(n, p, seed=2)
    other, pairs = graph.to_networkx(), math.comb(n, 2)
    assert (len(other), other.number_of_edges(), nx.number_of_selfloops(other)) == (n, graph.m, 0)
    assert abs(graph.m - p * pairs) <= 4 * math.sqrt(pairs * p * (1 - p))


def test_gnp_gives_every_pair_the_same_chance():
    seen = sum(nx.to_numpy_array(graphs.gnp(5, 0.3, seed=s).to_networkx()) for s in range(2000))
    assert np.all(np.abs(seen[np.triu_indices(5, 1)] - 600) < 80)


def test_pairs_are_exact_at_the_largest_n():
    first = math.comb(50_000_000 - 1, 2)
    low, high = _unrank(np.array([first - 1, first]))
    assert (low.tolist(), high.tolist()) == ([49_999_997, 0], [49_999_998, 49_999_999])


@pytest.mark.parametrize("args", [(-1, 0.5), (2.5, 0.5), (5, 1.5), (5, math.nan), (10**7, 0.5)])
def test_gnp_refuses_bad_arguments(args):
    with pytest.raises(InputError):
        graphs.gnp(*args)


@pytest.mark.parametrize("n", [30, 70_000])
def test_neighbor_lists_are_sorted_and_can_be_a_part(n):
    graph = graphs.gnp(n, 2 / n, seed=1)
    other, keep = graph.to_networkx(), np.arange(n) % 3 == 0
    assert neighbor_lists(graph)[0] == {v: tuple(sorted(other[v])) for v in other}
    assert neighbor_lists(graph, keep=keep)[0] == {
        v: tuple(sorted(other[v])) for v in range(0, n, 3)
    }


@pytest.mark.parametrize("labels", [["b", "c", "a"], [10, 9, 2], [(1, 2), "x", 3]])
def test_ids_follow_the_labels_and_not_their_order_of_arrival(labels):
    forward, backward = (run(neighbors, nx.path_graph(order)) for order in (labels, labels[::-1]))
    assert forward == backward and len(forward.outputs[labels[1]]) == 2


def test_networkx_graphs_are_cleaned_or_refused():
    with pytest.warns(UserWarning, match="1 self-loop, 1 repeated edge"):
        assert as_graph(nx.MultiGraph([(1, 2), (2, 1), (2, 2)])).m == 1
    for bad in (nx.DiGraph(), [(1, 2)]):
        with pytest.raises(InputError):
            run(neighbors, bad)


@given(st.integers(1, 14), st.floats(0.1, 0.6), st.integers(0, 999))
def test_structure_agrees_with_networkx(n, p, seed):
    graph = nx.gnp_random_graph(n, p, seed=seed)
    found = structure(n, {v: sorted(graph[v]) for v in graph})
    assert found.components == nx.number_connected_components(graph)
    assert found.cut_vertices == set(nx.articulation_points(graph))
    blocks = [
        set(map(frozenset, nx.biconnected_components(g))) for g in (graph, nx.Graph(found.skeleton))
    ]
    assert blocks[0] == blocks[1]


@pytest.mark.parametrize(
    ("cycle", "fault"),
    [
        ("abcd", None),
        ("dcba", None),
        ("", "node 'a' is missing"),
        ("abc", "node 'd' is missing"),
        ("abxd", "'x', at position 3, is not a node"),
        ("abcda", "visited twice, at positions 1 and 5"),
        ("bdxx", "no edge between 'b' and 'd', at positions 1 and 2"),
        ("bacd", "no edge between 'd' and 'b', at positions 4 and 1"),
    ],
)
def test_verify_names_the_first_fault(cycle, fault):
    found = verify(nx.Graph(["ab", "bc", "cd", "da", "ac"]), list(cycle))
    assert found is None if fault is None else fault in found


def test_two_nodes_are_no_cycle():
    assert "3 nodes" in verify(nx.path_graph(2), [0, 1])


@pytest.mark.parametrize("weights", [(2, 5), (5, 2)])
def test_a_repeated_edge_keeps_its_least_weight(weights):
    repeated = nx.MultiGraph([(0, 1, {"w": weight}) for weight in weights])
    with pytest.warns(UserWarning, match="least weight"):
        assert as_graph(repeated, "w").to_networkx()[0][1] == {"weight": 2}


def test_a_pass_for_the_degrees_leaves_the_right_number_of_edges():
    ring = graphs.ring(5)
    assert (degrees(ring).tolist(), ring.m) == ([2] * 5, 5)
