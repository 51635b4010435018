"""How a run ended, as one value. An error in it says what the nodes of all ranks were doing."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from icosian.actors.diagnostics import failures, stuck
from icosian.actors.errors import Deadlock, RoundLimit, RunError, add_label
from icosian.actors.snapshot import ReadOnly
from icosian.runtime.ranks import Ranks
from icosian.runtime.rounds import Rounds


class Ending(NamedTuple):
    status: Literal["done", "stuck", "failed", "stopped"]
    """Every node returned; or none can go on; or one did wrong; or an observer raised `Stop`."""
    error: BaseException | None = None
    result: Any = None
    """What the layer above makes of a run that has no error."""
    round: int | None = None
    """The round in which it was stopped."""


DONE = Ending("done")


class Stop(Exception):
    """An observer raises this to end the run. Its `__cause__` becomes the ending's error."""


def by_label(labels: Sequence[Any], parts: Sequence[Mapping[int, Any]]) -> dict[Any, Any]:
    """Joins the ranks' values by address, and lists them in that order."""
    merged = parts[0] if len(parts) == 1 else {at: part[at] for part in parts for at in part}
    return {labels[address]: merged[address] for address in sorted(merged)}


def stuck_or_done(rounds: Rounds, labels: Sequence[Any], ranks: Ranks) -> Ending:
    """For rounds that are over."""
    if rounds.run.error is not None:
        return failed(rounds.run.error, rounds, labels, ranks)
    if not rounds.report.live:
        return DONE
    own = min(rounds.live, default=len(labels)), rounds.run.own_clocks > 0
    lowest, own_clocks = zip(*ranks.gather(own), strict=True)
    quiet = rounds.run.facts.stop_when_quiet
    error = failures.deadlock(min(lowest), rounds.last_round, quiet, any(own_clocks))
    return failed(error, rounds, labels, ranks)


def failed(error: RunError, rounds: Rounds, labels: Sequence[Any], ranks: Ranks) -> Ending:
    run, is_stuck = rounds.run, isinstance(error, Deadlock | RoundLimit)
    crashed, lost_to = zip(*ranks.gather((run.crashed, run.lost_to)), strict=True)
    all_crashed = set().union(*crashed)
    own = [
        waiter
        for address, actor in (rounds.live.items() if is_stuck else ())
        for waiter in stuck.waiters(
            actor,
            crashed=sorted(all_crashed.intersection(actor.neighbors)),
            lost=sum(part.get(address, 0) for part in lost_to),
        )
    ]
    outputs, states, waiting = zip(*ranks.gather((run.outputs, run.states, own)), strict=True)
    error.outputs = by_label(labels, outputs)
    error.states = ReadOnly(by_label(labels, states))
    lines = stuck.describe([waiter for part in waiting for waiter in part])
    error.args = (error.args[0] + lines, *error.args[1:])
    add_label(error, labels[error.node])
    return Ending("stuck" if is_stuck else "failed", error)
