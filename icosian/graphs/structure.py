"""Connectivity and cut vertices, from one depth-first search."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any


@dataclass(frozen=True)
class Structure:
    components: int
    cut_vertices: set[int]
    depths: list[int]
    """In a spanning forest."""
    skeleton: list[tuple[int, int]]
    """Under 2n edges that stay connected, after any one node is removed, where the graph does."""


def structure(n: int, rows: Mapping[int, Sequence[int]]) -> Structure:
    depth, low = [-1] * n, list(range(n))  # `low` is the highest node that a subtree reaches.
    components, cuts, skeleton = 0, set(), []
    for root in range(n):
        if depth[root] >= 0:
            continue
        components += 1
        depth[root], root_children = 0, 0
        stack = [(root, iter(rows[root]))]
        while stack:
            v, neighbors = stack[-1]
            for u in neighbors:
                if depth[u] < 0:
                    depth[u] = depth[v] + 1
                    skeleton.append((v, u))
                    stack.append((u, iter(rows[u])))
                    break
            else:
                stack.pop()
                if not stack:
                    break
                parent, highest = stack[-1][0], min(rows[v], key=depth.__getitem__)
                skeleton.append((v, highest))
                low[v] = min(low[v], highest, key=depth.__getitem__)
                low[parent] = min(low[parent], low[v], key=depth.__getitem__)
                root_children += parent == root
                if depth[low[v]] >= depth[parent] and (parent != root or root_children > 1):
                    cuts.add(parent)
    return Structure(components, cuts, depth, skeleton)


def shared_structure(
    n: int, rows: Mapping[int, Sequence[int]], gather: Callable[[Any], Sequence[Any]]
) -> Structure:
    """Of a graph whose rows are shared out among ranks. Only the shares' skeletons are gathered."""
    if all(gather(len(rows) == n)):
        return structure(n, rows)
    own = ((u, v) for u, row in rows.items() for v in row if u < v)
    return structure(n, _rows(n, chain(*gather(structure(n, _rows(n, own)).skeleton))))


def _rows(n: int, edges: Iterable[tuple[int, int]]) -> dict[int, list[int]]:
    rows: dict[int, list[int]] = {v: [] for v in range(n)}
    for u, v in edges:
        rows[u].append(v)
        rows[v].append(u)
    return rows
