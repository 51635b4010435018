"""Gives a graph's edges distinct weights."""

from typing import Any

import numpy as np

from icosian.graphs.arguments import checked_int
from icosian.graphs.builder import as_graph
from icosian.graphs.graph import Graph, Weights, edges_of, stored
from icosian.graphs.limits import check_memory

_STREAM = 1
"""Keeps the order apart from the draws that made a graph of the same seed."""


def with_random_weights(graph: Any, seed: int = 0) -> Graph:
    """A copy of a `Graph` or a networkx graph, whose weights are 1..m in a random order.

    >>> from icosian.graphs import ring
    >>> sorted(w for *_, w in with_random_weights(ring(4)).to_networkx().edges(data="weight"))
    [1, 2, 3, 4]
    """
    rng = np.random.default_rng([checked_int("seed", seed), _STREAM])
    edges = edges_of(graph := as_graph(graph))
    check_memory(graph.n, edges.expected_count)
    ends = np.concatenate([np.empty((2, 0), np.int32), *map(np.stack, edges.blocks())], axis=1)
    low, high = np.sort(ends, axis=0)
    order = np.lexsort((high, low))  # So that a graph and its saved file get the same weights.
    values = (rng.permutation(len(order)) + 1).astype(object)
    weighted = stored(graph.labels, low[order], high[order], Weights("weight", values))
    edges_of(weighted).file, edges_of(weighted).file_format = edges.file, edges.file_format
    edges_of(weighted).restrictions = edges.restrictions
    return weighted
