"""Both forms of `sorted_rows`, and the short cuts that small and dense graphs take."""

import math
import runpy
import sys
from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from icosian import graphs
from icosian.actors import neighbors
from icosian.actors.engine import ENGINE, ROOT
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.builder import Builder, as_graph
from icosian.graphs.graph import edges_of, pairs
from icosian.runs.naming import topology_of
from icosian.runs.plan import Plan

FORMS = {
    "loaded": neighbors.sorted_rows,
    "python": runpy.run_path(str(ROOT / "actors" / "neighbors.py"))["sorted_rows"],
}
compiled = pytest.mark.skipif(ENGINE != "compiled", reason="it tests the compiled form")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [0, 1, 2, 5, 16, 17, 300])
def test_rows_are_sorted_whatever_the_order_of_the_edges(form, n):
    rng = Random(n)
    for case in range(16):
        edges = [edge for edge in combinations(range(n), 2) if rng.random() < min(0.6, 9 / n)]
        if case & 1:
            edges = [rng.sample(edge, 2) for edge in rng.sample(edges, len(edges))]
        ids = rng.sample(range(n), n) if case & 2 else None
        keep = np.array([rng.random() < 0.5 for _ in range(n)], bool) if case & 4 else None
        ends = np.array(edges, np.int32 if case & 8 else np.int64).reshape(-1, 2)
        blocks = [(part[:, 0], part[:, 1]) for part in np.array_split(ends, 3)]
        other = nx.empty_graph(n)
        other.add_edges_from((ids[a], ids[b]) if ids else (a, b) for a, b in edges)

        rows, m = FORMS[form](n, blocks, ids, keep)
        kept = [v for v in range(n) if keep is None or keep[v]]
        assert list(rows.items()) == [(v, tuple(sorted(other[v]))) for v in kept]
        assert m == len(edges)
        objects = {id(v): v for row in (rows, *rows.values()) for v in row}
        assert len(objects) == len(set(objects.values()))


@compiled
@pytest.mark.parametrize(
    ("n", "u", "v", "ids", "keep"),
    [
        (-1, [0], [1], None, None),
        (2, [0], [2], None, None),
        (2, [-1], [1], None, None),
        (2, [1 << 32], [1], None, None),
        (2, [0, 1], [1], None, None),
        (2, [[0]], [[1]], None, None),
        (2, [0.0], [1.0], None, None),
        (2, [0], [1], [0], None),
        (2, [0], [1], [0, 2], None),
        (2, [0], [1], [0, -1], None),
        (2, [0], [1], None, np.ones(1, bool)),
    ],
)
def test_what_is_out_of_bounds_is_an_error(n, u, v, ids, keep):
    with pytest.raises((IndexError, TypeError, ValueError)):
        neighbors.sorted_rows(n, [(np.array(u), np.array(v))], ids, keep)


@compiled
def test_no_reference_is_leaked():
    block = np.array([300, 301]), np.array([302, 300])
    before = sys.getrefcount(block[0])
    rows, _ = neighbors.sorted_rows(303, [block], None, None)
    held, alone = rows[302][0], int("300")
    del rows
    assert (sys.getrefcount(held), sys.getrefcount(block[0])) == (sys.getrefcount(alone), before)


@pytest.mark.parametrize("keep", [None, np.arange(30) % 3 == 0])
def test_weights_follow_renamed_neighbors(keep):
    graph = graphs.with_random_weights(graphs.gnp(30, 0.3, seed=1))
    ids = Random(1).sample(range(30), 30)
    other = nx.relabel_nodes(graph.to_networkx(), dict(enumerate(ids)))
    rows, weights = neighbor_lists(graph, ids, keep)
    assert weights == {u: tuple(other[u][v]["weight"] for v in row) for u, row in rows.items()}


@pytest.mark.parametrize(("n", "p"), [(7, 0.5), (40, 0.5), (600, 0.4), (3000, 0.001)])
def test_a_seed_gives_the_edges_of_its_geometric_gaps(n, p):
    count = math.comb(n, 2)
    gaps = np.random.default_rng(3).standard_exponential(int(2 * p * count) + 50) / -math.log1p(-p)
    ranks = np.cumsum(gaps.astype(int) + 1) - 1
    high, low = (ends[ranks[ranks < count]].tolist() for ends in np.tril_indices(n, -1))
    assert list(pairs(graphs.gnp(n, p, seed=3))) == list(zip(low, high, strict=True))


@pytest.mark.parametrize("n", [0, 1, 5, 32, 33, 300])
def test_a_complete_graph_has_every_pair(n):
    assert list(pairs(graphs.complete(n))) == [(u, v) for v in range(n) for u in range(v)]


@pytest.mark.parametrize("labels", [[], [3], [5, 1, 9, 2], ["b", "c", "a"], [(1, 2), "x", 3, 0.5]])
def test_a_small_networkx_graph_converts_as_a_large_one_does(labels):
    graph, builder = nx.path_graph(labels), Builder()
    for label in graph:
        builder.node(label)
    for edge in graph.edges:
        builder.edge(*edge)
    small, large = (
        (one.labels, list(pairs(one)), edges_of(one).restrictions)
        for one in (as_graph(graph), builder.build("it"))
    )
    assert small == large


@pytest.mark.parametrize("n", [5, 100])
def test_random_ids_follow_the_seed(n):
    for seed in (1, 2, 1):
        options = Plan.of("dra", None, {"ids": "random", "seed": seed}).options
        labels = topology_of(graphs.ring(n), options, None).labels
        assert [labels.index(v) for v in range(n)] == Random(f"{seed}/ids").sample(range(n), n)
