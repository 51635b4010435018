"""How a run ended, as one value. An error in it says what the nodes of all ranks were doing."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from icosian.actors.actor import Actor
from icosian.actors.diagnostics import failures, stuck
from icosian.actors.errors import Deadlock, RoundLimit, RunError, TimeLimit, add_label
from icosian.actors.snapshot import ReadOnly
from icosian.actors.state import RunState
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
    option: str = ""
    """The option whose function stopped it."""
    waiting: Sequence[stuck.Waiter] = ()
    """The nodes that a deadlock or a limit leaves waiting."""


DONE = Ending("done")


class Stop(Exception):
    """An observer raises this to end the run, with an option's name, and from any error."""


def by_label(labels: Sequence[Any], by_address: Mapping[int, Any]) -> dict[Any, Any]:
    """In the order of the addresses, whichever node came first."""
    return {labels[address]: by_address[address] for address in sorted(by_address)}


def reported(own: RunState, ranks: Ranks) -> RunState:
    """The outputs, states, crashes and losses of all ranks."""
    run = RunState(own.facts)
    for outputs, states, crashed, lost_to in ranks.gather(
        (own.outputs, own.states, own.crashed, own.lost_to)
    ):
        run.outputs |= outputs
        run.states |= states
        run.crashed += crashed
        run.lost_to |= {to: run.lost_to.get(to, 0) + k for to, k in lost_to.items()}
    return run


def stuck_or_done(rounds: Rounds, labels: Sequence[Any], ranks: Ranks) -> Ending:
    """For rounds that are over."""
    if rounds.run.error is not None:
        return failed(rounds.run.error, rounds, labels, ranks)
    if not rounds.report.live:
        return DONE
    own = min(rounds.live, default=len(labels)), any(map(_has_own_clock, rounds.live.values()))
    lowest, own_clocks = zip(*ranks.gather(own), strict=True)
    quiet = rounds.run.facts.stop_when_quiet
    error = failures.deadlock(
        rounds.run.facts.view.ids[min(lowest)], rounds.last_round, quiet, any(own_clocks)
    )
    return failed(error, rounds, labels, ranks)


def _has_own_clock(actor: Actor) -> bool:
    """`RunState.own_clocks` cannot say, since it counts a crashed node until that has unwound."""
    return any(lane.driver.has_own_clock or _has_own_clock(lane) for lane in actor.lanes)


def failed(error: RunError, rounds: Rounds, labels: Sequence[Any], ranks: Ranks) -> Ending:
    run, is_stuck = (
        reported(rounds.run, ranks),
        isinstance(error, Deadlock | RoundLimit | TimeLimit),
    )
    error.outputs = by_label(labels, run.outputs)
    error.states = ReadOnly(by_label(labels, run.states))
    view, crashed = run.facts.view, set(run.crashed)
    own = [
        waiter
        for address, actor in (rounds.live.items() if is_stuck else ())
        if actor.waiting or not isinstance(error, TimeLimit)
        for waiter in stuck.waiters(
            actor,
            [view.ids[at] for at in view.addresses(address, actor.neighbors) if at in crashed]
            if crashed
            else [],
            run.lost_to.get(address, 0),
        )
    ]
    waiting = [waiter for part in ranks.gather(own) for waiter in part]
    error.args = (error.args[0] + stuck.describe(waiting), *error.args[1:])
    add_label(error, labels[view.address_of(error.node) or 0])
    return Ending("stuck" if is_stuck else "failed", error, waiting=waiting)
