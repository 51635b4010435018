"""A finished run's counts, in a form that the parts of a sharded run can add up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from icosian.actors.network import Network, Tally


@dataclass(frozen=True)
class Phase:
    """What one named phase cost. A run's phases add up to its totals."""

    name: str
    rounds: int
    messages: int
    bits: int


@dataclass(frozen=True)
class Ledger:
    tallies: list[Tally]
    counters: Counter[str]
    widest: int
    undelivered: int

    @classmethod
    def of(cls, net: Network, undelivered: int) -> "Ledger":
        return cls(list(net.driver.phases.values()), net.counters, net.driver.widest, undelivered)


def totals(ledgers: Sequence[Ledger]) -> dict[str, Any]:
    """The counts, under the names that results give them."""
    by_name: dict[str, list[Tally]] = {}
    tallies = [tally for ledger in ledgers for tally in ledger.tallies]
    for tally in sorted(tallies, key=lambda tally: (tally.first_use, tally.name)):
        by_name.setdefault(tally.name, []).append(tally)

    def sums(parts: list[Tally]) -> dict[str, int]:
        return {c: sum(getattr(part, c) for part in parts) for c in ("rounds", "messages", "bits")}

    counters: Counter[str] = Counter()
    for ledger in ledgers:
        counters.update(ledger.counters)
    phases = [Phase(name, **sums(parts)) for name, parts in by_name.items()]
    return sums(tallies) | {
        "widest_message": max(ledger.widest for ledger in ledgers),
        "undelivered": sum(ledger.undelivered for ledger in ledgers),
        "phases": [phase for phase in phases if phase.rounds or phase.messages],
        "counters": dict(sorted(counters.items())),
    }
