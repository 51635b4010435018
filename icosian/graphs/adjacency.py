"""Turns a graph's blocks of edges into the neighbor lists of the nodes that are asked for."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icosian.graphs.graph import Graph, Ints, edges_of

Rows = dict[int, tuple[Any, ...]]

_CHUNK = 1 << 10
"""Small enough to stay in the processor's cache. A longer row is a chunk of its own."""


def neighbor_lists(
    graph: Graph, ids: Ints | None = None, keep: NDArray[np.bool_] | None = None
) -> tuple[Rows, Rows | None]:
    """Sorted neighbors by id, and their weights. `ids` renames nodes, and `keep` picks ids."""
    n = graph.n
    # A directed edge is the one number `row * n + neighbor`, so that one sort builds all rows.
    key: Any = np.uint32 if n < 1 << 16 else np.uint64
    parts, values, m = [np.empty(0, key)], [np.empty(0, object)], 0
    edges = edges_of(graph)
    for u, v in edges.blocks():
        m += len(u)
        if ids is not None:
            u, v = ids[u], ids[v]
        for row, neighbor in ((u, v), (v, u)):
            kept = slice(None) if keep is None else keep[row]
            parts.append(row[kept].astype(key) * key(n) + neighbor[kept].astype(key))
            if edges.weights is not None:
                values.append(edges.weights.values[kept])
    edges.count = m
    keys = np.concatenate(parts)
    del parts

    weights = None if edges.weights is None else np.concatenate(values)[np.argsort(keys)]
    keys.sort()
    starts = np.searchsorted(keys, np.arange(n + 1, dtype=key) * key(n))
    keys %= key(max(n, 1))
    shared = np.arange(n).astype(object)  # One int object for each id: 8 bytes an entry.
    wanted = shared.tolist() if keep is None else shared[keep].tolist()
    rows = dict(_split(wanted, starts, lambda a, b: shared.take(keys[a:b])))
    return rows, None if weights is None else dict(
        _split(wanted, starts, lambda a, b: weights[a:b])
    )


def _split(rows: list[int], starts: Any, entries: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Converts a chunk at a time: NumPy is slow for one short row, and large for all at once."""
    bounds = starts.tolist()
    chunk: tuple[Any, ...] = ()
    base = 0
    for row in rows:
        start, end = bounds[row], bounds[row + 1]
        if end > base + len(chunk):
            base, chunk = start, tuple(entries(start, max(end, start + _CHUNK)).tolist())
        yield row, chunk[start - base : end - base]
