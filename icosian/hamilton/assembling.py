"""Joins the nodes' own edges into a cycle, or names the first node at fault."""

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from icosian.actors.errors import IcosianError
from icosian.actors.wording import brief
from icosian.graphs.graph import Graph, pairs
from icosian.hamilton.verifying import first_fault

P = TypeVar("P", bound=Callable[..., Any])
Ends = Sequence[tuple[int, int]]
"""By address, those of a node's two neighbors on the cycle."""

_MARK = "_icosian_finds_cycle"


class FalseCycle(IcosianError):
    """The nodes' outputs form no Hamiltonian cycle."""

    def __str__(self) -> str:
        return f"the outputs form no Hamiltonian cycle: {self.args[0]}"


def finds_cycle(protocol: P) -> P:
    """Marks a protocol whose nodes each return their two neighbors on a cycle, or all None.

    `find_cycle`, the command, sweeps and `explore` then verify that cycle. `run` ignores the mark.

    >>> from icosian import find_cycle, graphs
    >>> @finds_cycle
    ... async def of_a_ring(node):
    ...     return node.neighbors
    >>> find_cycle(graphs.ring(4), of_a_ring).status
    'found'
    """
    setattr(protocol, _MARK, True)
    return protocol


def is_marked(protocol: Any) -> bool:
    """Also if it is bound by `functools.partial`."""
    return hasattr(protocol, _MARK) or (hasattr(protocol, "func") and is_marked(protocol.func))


def assemble(
    graph: Graph, labels: Sequence[Any], ids: Sequence[int], outputs: Sequence[Any], start: int = 0
) -> list[Any]:
    """The labels of the verified cycle, from `start` towards its second neighbor.

    `labels`, `ids` and `outputs` are by address.
    """
    addresses = {id: address for address, id in enumerate(ids)}
    ends = [_ends(*one, addresses) for one in zip(labels, outputs, strict=True)]
    try:
        _check_agreement(labels, ends)
        cycle = [labels[address] for address in _ring(labels, ends, start)]
        if fault := first_fault(graph, cycle):
            raise FalseCycle(fault)
    except FalseCycle:
        _check_edges(graph, labels, ends)  # That fault is the plainer one, but slow to look for.
        raise
    return cycle


def _ends(label: Any, output: Any, addresses: Mapping[int, int]) -> tuple[int, int]:
    if output is None:
        raise FalseCycle(f"node {brief(label)} returned None, though other nodes did not")
    try:
        is_pair = isinstance(output, Collection) and not isinstance(output, Mapping | bytes)
        first, second = (addresses[operator.index(id)] for id in (output if is_pair else ()))
        if first != second:
            return first, second
    except (TypeError, ValueError, KeyError):
        pass
    raise FalseCycle(f"node {brief(label)} returned {brief(output)}, not the ids of two neighbors")


def _check_agreement(labels: Sequence[Any], ends: Ends) -> None:
    for address, both in enumerate(ends):
        for other in both:
            if address not in ends[other]:
                own, named = brief(labels[address]), brief(labels[other])
                raise FalseCycle(f"node {own} names node {named}, which does not name it")


def _ring(labels: Sequence[Any], ends: Ends, start: int) -> list[int]:
    ring, following = [start], ends[start][1]
    while following != start and len(ring) < len(ends):
        ring.append(following)
        following = sum(ends[following]) - ring[-2]
    if apart := set(range(len(ends))).difference(ring):
        raise FalseCycle(
            f"node {brief(labels[start])} is on a cycle of only {len(ring):,} of the "
            f"{len(ends):,} nodes, without node {brief(labels[min(apart)])}"
        )
    return ring


def _check_edges(graph: Graph, labels: Sequence[Any], ends: Ends) -> None:
    named = [(labels[at], labels[other]) for at, both in enumerate(ends) for other in both]
    missing, names = set(named), graph.labels
    for u, v in pairs(graph):
        missing -= {(names[u], names[v]), (names[v], names[u])}
    for own, other in filter(missing.__contains__, named):
        cause = f"node {brief(own)} names node {brief(other)}, which is not its neighbor"
        raise FalseCycle(cause) from None
