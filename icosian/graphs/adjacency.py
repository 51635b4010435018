"""Turns a graph's blocks of edges into the neighbor lists of the nodes that are asked for."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icosian.actors.neighbors import sorted_rows
from icosian.graphs.graph import Graph, edges_of

Rows = dict[int, tuple[Any, ...]]


def neighbor_lists(
    graph: Graph, ids: Sequence[int] | None = None, keep: NDArray[np.bool_] | None = None
) -> tuple[Rows, Rows | None]:
    """Sorted neighbors by id, and their weights. `ids` renames nodes, and `keep` picks ids."""
    edges = edges_of(graph)
    rows, edges.count = sorted_rows(graph.n, edges.blocks(), ids, keep)
    if edges.weights is None:
        return rows, None
    weights = iter(edges.weights.values.take(_edge_order(graph, ids, keep), mode="wrap"))
    return rows, {id: tuple(islice(weights, len(row))) for id, row in rows.items()}


def _edge_order(
    graph: Graph, ids: Sequence[int] | None, keep: NDArray[np.bool_] | None
) -> NDArray[np.intp]:
    """For each entry of the rows in turn, the position of its edge, modulo the number of edges."""
    ((u, v),) = edges_of(graph).blocks()  # A graph with weights is stored, as one block.
    key: Any = np.uint32 if graph.n < 1 << 16 else np.uint64
    renamed = np.arange(graph.n, dtype=key) if ids is None else np.array(ids, key)
    u, v, n = renamed[u], renamed[v], key(graph.n)
    keys = np.concatenate([u * n + v, v * n + u])
    if keep is None:
        return np.argsort(keys)
    kept = np.flatnonzero(np.concatenate([keep[u], keep[v]]))
    return kept[np.argsort(keys[kept])]
