"""Lists a search's cases, smallest first. All is lazy, so huge bounds cost nothing."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, permutations, product
from typing import TypeVar

from icosian.exploring.activity import Activity, replayed
from icosian.exploring.bounds import Bounds
from icosian.exploring.scenarios import Crash, Edge, Fate, Fault, Network, Scenario

T = TypeVar("T")
_SEEDS_SORTED = 1000
"""Generated graphs are sorted so many at a time, so that any number of seeds starts at once."""


def scenarios(bounds: Bounds, n: int, faults: int) -> Iterator[Scenario]:
    """Those of n nodes with exactly so many faults, by their edges. All with fewer must pass."""
    values = bounds.asked["values"]
    for network, seeds in _networks(bounds, n):
        size = network.n
        for ranks in permutations(range(size)) if bounds.varies_ids else [None]:
            for ports in _numberings(network) if bounds.varies_ports else [None]:
                for inputs in product(range(len(values)), repeat=size) if values else [None]:
                    for seed in seeds:
                        plain = Scenario(network, seed, ranks, ports, inputs)
                        yield from _with_faults(bounds, plain, faults) if faults else [plain]


def total(bounds: Bounds) -> int | None:
    """The number of cases, where it can be had without listing them."""
    if bounds.most_faults or (bounds.varies_ports and bounds.networks is None):
        return None

    def variants(n: int) -> int:
        inputs: int = len(bounds.asked["values"] or [None]) ** n
        return (math.factorial(n) if bounds.varies_ids else 1) * inputs * bounds.asked["seeds"]

    if bounds.networks is None:
        graphs = (lambda n: 1) if bounds.generator else _count_connected
        return sum(graphs(n) * variants(n) for n in bounds.sizes)
    return sum(
        variants(one.n)
        * math.prod(math.factorial(len(row)) for row in one.neighbors if bounds.varies_ports)
        for one in bounds.networks
    )


def _networks(bounds: Bounds, n: int) -> Iterable[tuple[Network, Sequence[int]]]:
    """Each with the seeds to run it with."""
    if bounds.networks is not None:
        fitting = [network for network in bounds.networks if network.n == n]
        return [(one, bounds.seeds) for one in sorted(fitting, key=lambda one: len(one.edges))]
    if bounds.generator is not None:
        return (
            (bounds.generated(n, seed), [seed])
            for start in range(0, bounds.asked["seeds"], _SEEDS_SORTED)
            for seed in sorted(
                bounds.seeds[start : start + _SEEDS_SORTED],
                key=lambda seed: len(bounds.generated(n, seed).edges),
            )
        )
    return ((Network(n, edges), bounds.seeds) for edges in connected_graphs(n))


def connected_graphs(n: int) -> Iterator[tuple[Edge, ...]]:
    """The edges of each connected graph on 0..n-1, from the trees to the complete graph."""
    pairs = list(combinations(range(n), 2))

    def completed(
        edges: tuple[Edge, ...], start: int, left: int, parts: list[int]
    ) -> Iterator[tuple[Edge, ...]]:
        """With `left` more of the pairs from `start` on. Each component is a mask of its nodes."""
        if len(parts) == 1:
            yield from map(edges.__add__, combinations(pairs[start:], left))
            return
        for at in range(start, len(pairs) - left + 1):
            u, v = pairs[at]
            if min(parts) < 1 << u:  # No pair from here on touches that component.
                return
            ends = 1 << u | 1 << v
            joined = [part for part in parts if not part & ends]
            joined.append(sum(parts) - sum(joined))
            if len(joined) <= left:
                yield from completed((*edges, pairs[at]), at + 1, left - 1, joined)

    for m in range(n - 1, len(pairs) + 1):
        yield from completed((), 0, m, [1 << node for node in range(n)])


@functools.cache
def _count_connected(n: int) -> int:
    """All graphs, less those in which node 0's component has k < n nodes."""
    apart = (
        math.comb(n - 1, k - 1) * _count_connected(k) << math.comb(n - k, 2) for k in range(1, n)
    )
    return (1 << math.comb(n, 2)) - sum(apart)


def _numberings(network: Network) -> Iterator[tuple[tuple[int, ...], ...]]:
    return _lazy_product([functools.partial(permutations, row) for row in network.neighbors])


def _lazy_product(factors: Sequence[Callable[[], Iterator[T]]]) -> Iterator[tuple[T, ...]]:
    """`itertools.product` would first list each factor, and a node of degree 12 has 12! of them."""
    running = [factor() for factor in factors]
    chosen = [next(one) for one in running]
    while True:
        yield tuple(chosen)
        for at in reversed(range(len(factors))):
            if (following := next(running[at], None)) is not None:
                chosen[at] = following
                break
            running[at] = factors[at]()
            chosen[at] = next(running[at])
        else:
            return


def _with_faults(bounds: Bounds, scenario: Scenario, more: int) -> Iterator[Scenario]:
    """Adds faults one at a time, each later than the last, to what a replay really does.

    So each set of faults comes once, and none names a message that is not sent.
    """
    for fault in _later_faults(bounds, scenario, replayed(bounds, scenario)):
        child = scenario._replace(faults=(*scenario.faults, fault))
        yield from _with_faults(bounds, child, more - 1) if more > 1 else [child]


def _later_faults(bounds: Bounds, scenario: Scenario, activity: Activity) -> Iterator[Fault]:
    last = scenario.faults[-1].order if scenario.faults else (1,)
    fates = [fault.rounds for fault in scenario.faults if isinstance(fault, Fate)]
    may_crash = len(scenario.faults) - len(fates) < bounds.asked["crashes"]
    may_lose = fates.count(None) < bounds.asked["losses"]
    may_delay = len(fates) - fates.count(None) < bounds.most_late
    delays = range(2, (bounds.asked["delay"] or 1) + 1 if may_delay else 2)
    crashed = {fault.node for fault in scenario.faults if isinstance(fault, Crash)}
    for round in range(last[0], activity.rounds + 1):
        sends = activity.sends.get(round, {})
        for node in range(scenario.network.n) if may_crash else ():
            if (
                node not in crashed
                and round <= activity.last_round(node)
                and Crash(round, node, ()).order > last
            ):
                receivers = sends.get(node, ())
                for size in range(len(receivers) + 1):
                    yield from (Crash(round, node, some) for some in combinations(receivers, size))
        for sender in sorted(sends):
            for receiver in sends[sender]:
                if (lost := Fate(round, sender, receiver, None)).order > last:
                    yield from [lost] * may_lose
                    yield from (lost._replace(rounds=rounds) for rounds in delays)
