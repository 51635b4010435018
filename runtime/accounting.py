"""Adds up a finished run's counts, over all its ranks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from icosian.actors.errors import ModelViolation
from icosian.actors.messages.measuring import MOST_TYPES, too_many_types
from icosian.actors.messages.message import qualified_name
from icosian.actors.snapshot import ReadOnly
from icosian.actors.state import RunState
from icosian.runtime.ending import by_label
from icosian.runtime.ranks import ONE_PROCESS, Ranks


@dataclass(frozen=True)
class Phase:
    """What one named phase cost. A run's phases add up to its totals."""

    name: str
    rounds: int
    messages: int
    bits: int


def totals(run: RunState, labels: Sequence[Any], ranks: Ranks) -> dict[str, Any]:
    """The counts, under the names that results give them."""
    own = [(p.first_use, p.name, p.rounds, p.messages, p.bits) for p in run.driver.phases.values()]
    sums = run.driver.widest, run.undelivered, sum(run.lost_to.values())
    parts = ranks.gather((own, run.counters, run.states, run.crashed, *sums))
    phases, counters, states, crashed, widest, undelivered, lost = zip(*parts, strict=True)

    by_name: dict[str, tuple[int, int, int]] = {}
    for _, name, rounds, messages, bits in sorted([one for part in phases for one in part]):
        before = by_name.get(name, (0, 0, 0))
        by_name[name] = before[0] + rounds, before[1] + messages, before[2] + bits
    rounds, messages, bits = map(sum, zip(*by_name.values(), strict=True))
    if ranks is not ONE_PROCESS:
        _check_types(run, ranks, rounds + 1)
    names = sorted(set().union(*counters))
    return {
        "rounds": rounds,
        "messages": messages,
        "bits": bits,
        "widest_message": max(widest),
        "undelivered": sum(undelivered),
        "lost": sum(lost),
        "crashed": [labels[address] for address in sorted(set().union(*crashed))],
        "phases": [Phase(name, *cost) for name, cost in by_name.items() if cost[0] or cost[1]],
        "counters": {name: sum(part.get(name, 0) for part in counters) for name in names},
        "states": ReadOnly(by_label(labels, states)),
    }


def _check_types(run: RunState, ranks: Ranks, round: int) -> None:
    """Each rank has counted only its own nodes' types. Classes made in a loop share a name."""
    types: Counter[str] = Counter()
    for part in ranks.gather(Counter(map(qualified_name, run.measures))):
        types |= part
    if types.total() > MOST_TYPES:
        raise ModelViolation(too_many_types(types.total()), 0, round)
