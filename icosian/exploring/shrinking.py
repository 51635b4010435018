"""Proposes smaller cases in place of one that fails."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from icosian.exploring.bounds import Bounds
from icosian.exploring.scenarios import Crash, Fate, Fault, Network, Scenario, edge

T = TypeVar("T")


def smaller(bounds: Bounds, scenario: Scenario) -> Iterator[Scenario]:
    """Cases like this one with fewer nodes, faults or edges, or plainer ones; the boldest first."""
    network, faults = scenario.network, scenario.faults
    is_free = bounds.networks is None and bounds.generator is None and not bounds.fixes_nodes
    if is_free:
        for size in range(1, network.n):
            for start in range(network.n):
                yield _merged(scenario, {node: node for node in _nearest(network, start, size)})
        for u, v in network.edges:
            for gone, kept in ((u, v), (v, u)):
                yield _merged(scenario, {node: node for node in range(network.n)} | {gone: kept})
    elif not bounds.fixes_nodes:
        yield from (_moved(scenario, other) for other in _smaller_networks(bounds, scenario))
    for some in _without_a_stretch(faults):
        yield scenario._replace(faults=some)
    for edges in _without_a_stretch(network.edges) if is_free else ():
        if len(_nearest(thinner := Network(network.n, edges), 0, network.n)) == network.n:
            yield _merged(scenario._replace(network=thinner), {at: at for at in range(network.n)})
    for at, fault in enumerate(faults):
        if isinstance(fault, Crash):
            milder: Iterable[Fault] = [
                fault._replace(reached=r) for r in _without_a_stretch(fault.reached)
            ]
        else:
            milder = [
                fault._replace(rounds=k)
                for k in {2, (fault.rounds or 0) - 1}
                if 1 < k < (fault.rounds or 0)
            ]
        yield from (
            scenario._replace(faults=(*faults[:at], one, *faults[at + 1 :])) for one in milder
        )
    inputs = scenario.inputs or ()
    for at in filter(inputs.__getitem__, range(len(inputs))):
        yield scenario._replace(inputs=(*inputs[:at], 0, *inputs[at + 1 :]))


def _without_a_stretch(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    """Without all, then without each half, each quarter, and so on down to each single item."""
    length = len(items)
    while length:
        yield from (items[:at] + items[at + length :] for at in range(0, len(items), length))
        length //= 2


def _nearest(network: Network, start: int, size: int) -> list[int]:
    """Up to so many connected nodes, breadth first."""
    found, seen = [start], {start}
    for node in found:
        found += (fresh := [to for to in network.neighbors[node] if to not in seen])
        seen.update(fresh)
    return found[:size]


def _merged(scenario: Scenario, into: dict[int, int]) -> Scenario:
    """Keeps the nodes that `into` maps to, in their order, with the edges of all that it maps."""
    kept = sorted(set(into.values()))
    new = {old: kept.index(into[old]) for old in into}
    ends = [(new[u], new[v]) for u, v in scenario.network.edges if u in new and v in new]
    network = Network(len(kept), tuple(sorted({edge(u, v) for u, v in ends if u != v})))
    return _carried(scenario, network, kept, new)


def _smaller_networks(bounds: Bounds, scenario: Scenario) -> Iterable[Network]:
    """Where the user gives the graphs, no other will do."""
    size = scenario.network.n, len(scenario.network.edges)
    sizes = [n for n in bounds.sizes if n < size[0]]
    others = bounds.networks or [bounds.generated(n, scenario.seed) for n in sizes]
    by_size = sorted(others, key=lambda other: (other.n, len(other.edges)))
    return [other for other in by_size if (other.n, len(other.edges)) < size]


def _moved(scenario: Scenario, network: Network) -> Scenario:
    return _carried(scenario, network, range(network.n), {at: at for at in range(network.n)})


def _carried(
    scenario: Scenario, network: Network, kept: Sequence[int], new: dict[int, int]
) -> Scenario:
    """As much of it as fits the network, whose nodes are those `kept`, under `new` names."""
    rows, ranks, ports, inputs = network.neighbors, scenario.ranks, scenario.ports, scenario.inputs

    def neighbors(node: int, old: Iterable[int]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(new[to] for to in old if new.get(to) in rows[new[node]]))

    faults: dict[object, Fault] = {}
    for fault in scenario.faults:
        if isinstance(fault, Crash) and fault.node in kept:
            reached = tuple(sorted(neighbors(fault.node, fault.reached)))
            faults[fault.node] = Crash(fault.round, new[fault.node], reached)
        elif isinstance(fault, Fate) and fault.sender in new:
            for to in neighbors(fault.sender, [fault.receiver]):
                moved = fault._replace(sender=new[fault.sender], receiver=to)
                faults[moved.order] = moved
    return Scenario(
        network,
        scenario.seed,
        ranks and tuple(sum(ranks[other] < ranks[old] for other in kept) for old in kept),
        ports
        and tuple(
            tuple(dict.fromkeys([*neighbors(old, ports[old]), *rows[new[old]]])) for old in kept
        ),
        inputs and tuple(inputs[old] for old in kept),
        tuple(sorted(faults.values(), key=lambda fault: fault.order)),
    )
