"""The host's side of a Hamiltonian cycle: proofs that there is none, assembly and verification."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from icosian.actors.blame import brief
from icosian.graphs.builder import counted
from icosian.graphs.graph import Graph
from icosian.graphs.structure import Structure, shared_structure
from icosian.protocols.outcome import Place
from icosian.results import Reason

MOST_EDGES_SEARCHED = 1_000_000


def obstacle(
    labels: Sequence[Any],
    m: int,
    rows: Mapping[int, Sequence[int]],
    gather: Callable[[Any], list[Any]] = lambda own: [own],
    found: Structure | None = None,
) -> Reason | None:
    """A proof that the graph has no Hamiltonian cycle, of the kinds that are quick to find.

    `rows` may be one rank's share, and `gather` then collects a value from each rank.
    """
    if (n := len(labels)) < 3:
        return Reason("too_small", f"a cycle needs 3 nodes, and the graph has {n}")
    sparse = next(((id, len(row)) for id, row in rows.items() if len(row) < 2), None)
    if lowest := min(filter(None, gather(sparse)), default=None):
        id, degree = lowest
        return Reason(
            "low_degree", f"node {brief(labels[id])} has degree {degree}, and a cycle needs 2"
        )
    if found is None and m >= MOST_EDGES_SEARCHED:
        return None
    found = found or shared_structure(n, rows, gather)
    if found.components > 1:
        text = f"the graph is disconnected, with {counted(found.components, 'component')}"
        return Reason("disconnected", text)
    if found.cut_vertices:
        label = brief(labels[min(found.cut_vertices)])
        return Reason(
            "cut_vertex", f"node {label} is a cut vertex: the graph falls apart without it"
        )
    return None


def assemble(places: Sequence[Place]) -> list[int]:
    """The ring of ids that the nodes' own edges form. Both ends must claim each edge."""
    ring = [min(range(len(places)), key=lambda id: places[id].index)]
    for _ in places:
        succ = places[ring[-1]].succ
        if succ is None or places[succ].pred != ring[-1]:
            raise AssertionError(f"node {ring[-1]} and its successor disagree about their edge")
        ring.append(succ)
    if ring.pop() != ring[0]:
        raise AssertionError("the nodes' edges do not close a ring")
    return ring


def first_fault(graph: Graph, cycle: Iterable[Any]) -> str | None:
    labels, n = graph.labels, graph.n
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
    return fault or (None if n >= 3 else f"a cycle needs 3 nodes, and the graph has {n}")


def _missing_edges(graph: Graph, ring: Any) -> list[int]:
    """The steps of the ring that are not edges. One pass over the blocks keeps none of them."""
    succ = np.full(graph.n, -1)
    succ[ring] = np.roll(ring, -1)
    joined = np.zeros(graph.n, bool)
    for u, v in graph._blocks():
        joined[u[succ[u] == v]] = True
        joined[v[succ[v] == u]] = True
    steps: list[int] = np.flatnonzero(~joined[ring]).tolist()
    return steps
