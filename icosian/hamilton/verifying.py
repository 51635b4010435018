"""Verifies a cycle against the graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from icosian.actors.wording import brief
from icosian.graphs.graph import Graph, edges_of


def first_fault(graph: Graph, cycle: Iterable[Any]) -> str | None:
    labels, n, restrictions = graph.labels, graph.n, edges_of(graph).restrictions
    restrictions.refuse("verification ignores", but_fixed=True)
    place = {label: at for at, label in enumerate(labels)}
    seen: dict[int, int] = {}
    fault = None
    for position, label in enumerate(cycle, 1):
        try:
            at = place[label]
        except (KeyError, TypeError):
            fault = f"{brief(label)}, at position {position}, is not a node of the graph"
            break
        if at in seen:
            fault = f"node {brief(label)} is visited twice, at positions {seen[at]} and {position}"
            fault += ": the first node is not repeated at the end" * (position - seen[at] == n > 2)
            break
        seen[at] = position

    ring = np.array(list(seen), np.int64)
    closed = fault is None and len(ring) == n
    for step in _missing_edges(graph, ring)[:1]:
        a, b = ring[step], ring[(step + 1) % len(ring)]
        if step + 1 < len(ring) or (closed and n >= 3):
            where = f"positions {step + 1} and {(step + 1) % len(ring) + 1}"
            return f"there is no edge between {brief(labels[a])} and {brief(labels[b])}, at {where}"
    if fault is None and not closed:
        missing = next(label for at, label in enumerate(labels) if at not in seen)
        fault = f"it has {len(ring):,} of the {n:,} nodes: node {brief(missing)} is missing"
    for u, v in () if fault else restrictions.fixed:
        if abs(seen[u] - seen[v]) not in (1, n - 1):
            return f"it leaves out the fixed edge between {brief(labels[u])} and {brief(labels[v])}"
    return fault or (None if n >= 3 else f"a cycle needs 3 nodes, and the graph has {n}")


def _missing_edges(graph: Graph, ring: Any) -> list[int]:
    """The steps of the ring that are not edges. One pass over the blocks keeps none of them."""
    succ = np.full(graph.n, -1)
    succ[ring] = np.roll(ring, -1)
    joined = np.zeros(graph.n, bool)
    for u, v in edges_of(graph).blocks():
        joined[u[succ[u] == v]] = True
        joined[v[succ[v] == u]] = True
    steps: list[int] = np.flatnonzero(~joined[ring]).tolist()
    return steps
