"""Sorts edges into each node's tuple of neighbors. `neighbors.pyx` is the compiled form."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = dict[int, tuple[Any, ...]]
_Blocks = Iterable[tuple[NDArray[Any], NDArray[Any]]]

_FEW_NODES = 16
"""Up to here, plain loops end sooner than NumPy's calls."""

_CHUNK = 1 << 10
"""Small enough to stay in the processor's cache. A longer row is a chunk of its own."""


def sorted_rows(
    n: int, blocks: _Blocks, ids: Sequence[int] | None, keep: NDArray[np.bool_] | None
) -> tuple[Rows, int]:
    """Each node's neighbors in rising order, by rising id, and the number of edges.

    A block is two arrays, with the two ends of some edges. `ids` renames the ends, and `keep`
    marks the ids that get a row. All rows share one int object for each id.
    """
    if n <= _FEW_NODES and keep is None:
        return _by_loops(n, blocks, range(n) if ids is None else ids)
    # A directed edge is the one number `row * n + neighbor`, so that one sort builds all rows.
    key: Any = np.uint32 if n < 1 << 16 else np.uint64
    renamed = None if ids is None else np.array(ids, key)
    parts, m = [np.empty(0, key)], 0
    for u, v in blocks:
        m += len(u)
        u, v = (u.astype(key), v.astype(key)) if renamed is None else (renamed[u], renamed[v])
        for row, neighbor in ((u, v), (v, u)):
            kept = slice(None) if keep is None else keep[row]
            parts.append(row[kept] * key(n) + neighbor[kept])
    keys = np.concatenate(parts)
    del parts

    keys.sort()
    starts = np.searchsorted(keys, np.arange(n + 1, dtype=key) * key(n))
    keys %= key(max(n, 1))
    shared = np.arange(n).astype(object)
    wanted = shared.tolist() if keep is None else shared[keep].tolist()
    return dict(_split(wanted, starts.tolist(), keys, shared)), m


def _by_loops(n: int, blocks: _Blocks, ids: Sequence[int]) -> tuple[Rows, int]:
    rows: list[list[int]] = [[] for _ in range(n)]
    m = 0
    for u, v in blocks:
        m += len(u)
        for a, b in zip(u.tolist(), v.tolist(), strict=True):
            rows[ids[a]].append(ids[b])
            rows[ids[b]].append(ids[a])
    return {id: tuple(sorted(row)) for id, row in enumerate(rows)}, m


def _split(
    rows: list[int], starts: list[int], neighbors: NDArray[Any], shared: NDArray[Any]
) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Converts a chunk at a time: NumPy is slow for one short row, and large for all at once."""
    chunk: tuple[Any, ...] = ()
    base = 0
    for row in rows:
        start, end = starts[row], starts[row + 1]
        if end > base + len(chunk):
            base = start
            chunk = tuple(shared.take(neighbors[start : max(end, start + _CHUNK)]).tolist())
        yield row, chunk[start - base : end - base]
