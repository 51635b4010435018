"""A finished run's counts, in a form that the parts of a sharded run can add up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from icosian.actors.compounds import TYPE_BITS
from icosian.actors.errors import ModelViolation
from icosian.actors.message import qualified_name
from icosian.actors.meter import too_many_types
from icosian.actors.network import Network


@dataclass(frozen=True)
class Phase:
    """What one named phase cost. A run's phases add up to its totals."""

    name: str
    rounds: int
    messages: int
    bits: int


@dataclass(frozen=True)
class Ledger:
    phases: list[tuple[tuple[int, int], Phase]]
    """Each behind the round and the id that first entered it."""
    counters: Counter[str]
    widest: int
    undelivered: int
    lost: int
    crashed: list[int]
    types: Counter[str]
    """The message types in use, by name: classes made in a loop may share one."""
    pulsed: int = 0
    """What synchronized protocols have sent, less what they were handed."""

    @classmethod
    def of(cls, net: Network) -> "Ledger":
        tallies = net.driver.phases.values()
        phases = [(t.first_use, Phase(t.name, t.rounds, t.messages, t.bits)) for t in tallies]
        types = Counter(map(qualified_name, net.meters))
        return cls(
            phases,
            net.counters,
            net.driver.widest,
            net.undelivered,
            sum(net.lost_to.values()),
            net.crashed,
            types,
            net.pulsed,
        )


def totals(ledgers: Sequence[Ledger]) -> dict[str, Any]:
    """The counts, under the names that results give them."""
    by_name: dict[str, list[Phase]] = {}
    entered = [entry for ledger in ledgers for entry in ledger.phases]
    for _, phase in sorted(entered, key=lambda entry: (entry[0], entry[1].name)):
        by_name.setdefault(phase.name, []).append(phase)

    def sums(parts: list[Phase]) -> dict[str, int]:
        return {c: sum(getattr(part, c) for part in parts) for c in ("rounds", "messages", "bits")}

    counters: Counter[str] = Counter()
    types: Counter[str] = Counter()
    for ledger in ledgers:
        counters.update(ledger.counters)
        types |= ledger.types
    phases = [Phase(name, **sums(parts)) for name, parts in by_name.items()]
    last_round = sums(phases)["rounds"] + 1
    if types.total() > 2**TYPE_BITS:  # Each rank has checked only the types of its own nodes.
        raise ModelViolation(too_many_types(types.total()), 0, last_round)
    if sum(ledger.pulsed for ledger in ledgers) < 0:
        cause = (
            "a synchronizer took mail that was sent outside it for one of its pulses. Read all "
            "earlier mail before entering `toolkit.synchronized`, or send that inside it too"
        )
        raise ModelViolation(cause, 0, last_round)
    return sums(phases) | {
        "widest_message": max(ledger.widest for ledger in ledgers),
        "undelivered": sum(ledger.undelivered for ledger in ledgers),
        "lost": sum(ledger.lost for ledger in ledgers),
        "crashed": sorted(id for ledger in ledgers for id in ledger.crashed),
        "phases": [phase for phase in phases if phase.rounds or phase.messages],
        "counters": dict(sorted(counters.items())),
    }
