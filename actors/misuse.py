"""The wording of each broken rule: what happened, the likely fix, and the protocol's own line."""

from __future__ import annotations

import numbers
import operator
from collections import Counter
from collections.abc import Iterable
from types import FrameType
from typing import TYPE_CHECKING, Any

from icosian.actors.blame import Place, caller, culprit, show
from icosian.actors.errors import ModelViolation, QueueFull, RunError
from icosian.actors.message import Message
from icosian.actors.primitives import place_of
from icosian.actors.wording import brief, spelled

if TYPE_CHECKING:
    from icosian.actors.port import Port

_USE_RECEIVE = "To wait for several things, write `await node.receive(A, B, until=round)`."


def violation(
    port: Port, cause: str, to: int | None = None, message: Any = None, place: Place | None = None
) -> RunError:
    edge = None if to is None else (port.id, to)
    if edge:
        cause = f"on the edge {port.id} -> {to}, {cause}"
    cause += show(place or caller())
    return port.net.fail(ModelViolation(cause, port.id, port.net.driver.round, edge, message))


def not_a_neighbor(port: Port, to: object, message: Message | None) -> RunError:
    action = "" if message is None else f"cannot send {brief(message)}: "
    if isinstance(to, Message):
        return violation(port, "the receiver comes first: write node.send(to, message)", None, to)
    is_id = isinstance(to, numbers.Integral)
    return violation(
        port,
        f"{action}{brief(to)} is not a neighbor. Nodes are known by id (0..{port.net.n - 1}), "
        f"never by label: pick from node.neighbors, here {brief(port.neighbors)}",
        operator.index(to) if is_id else None,  # type: ignore[arg-type]
        message,
    )


def bad_receivers(port: Port, asked: tuple[Any, ...], message: Message) -> RunError:
    """One of them is no neighbor, or is there twice."""
    places = [place_of(port.neighbors, id) for id in asked]
    if -1 in places:
        return not_a_neighbor(port, asked[places.index(-1)], message)
    twice = min(place for place, times in Counter(places).items() if times > 1)
    return edge_taken(port, port.neighbors[twice], message)


def unfit(port: Port, receivers: tuple[int, ...], message: Message, why: Exception) -> RunError:
    return violation(port, str(why), receivers[0] if receivers else None, message)


def not_a_collection(port: Port, to: object, message: Message) -> RunError:
    cause = f"broadcast's `to` is a collection of ids, not {brief(to)}: for one, use node.send"
    return violation(port, cause, None, message)


def edge_taken(port: Port, to: int, message: Message) -> RunError:
    cause = (
        f"{brief(message)} is a second message in one round. Send it after "
        "`await node.next_round()`, ask node.can_send first, or join the two into one"
    )
    return violation(port, cause, to, message)


def too_wide(port: Port, receivers: tuple[int, ...], message: Message, bits: int) -> RunError:
    cause = (
        f"{brief(message)} has {bits} bits, over the bandwidth of {port.net.bandwidth}. "
        f"Split it over several rounds, use narrower fields, or raise `{spelled('bandwidth')}`"
    )
    return violation(port, cause, receivers[0] if receivers else None, message)


def sent_asleep(port: Port, receivers: tuple[int, ...], message: Message) -> RunError:
    cause = f"{brief(message)} was sent by another task while the node waits or has returned"
    return violation(port, cause, receivers[0] if receivers else None, message)


def tally(names: Iterable[str]) -> str:
    counts = Counter(names)
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))


def queue_full(port: Port, letter: tuple[int, Message], held: list[Message]) -> RunError:
    sender, message = letter
    unread = tally(type(one).__name__ for one in held)
    cause = (
        f"the queue of the edge {sender} -> {port.id} is full when {brief(message)} arrives: it "
        f"holds {unread}. Read that mail, send less of it, or raise `{spelled('queue_size')}`"
    )
    cause += show(waiting_place(port))
    return port.net.fail(
        QueueFull(cause, port.id, port.net.driver.round, (sender, port.id), message)
    )


def foreign_wait(port: Port) -> RunError:
    cause = "only a node's own task may wait on it, not one of gather, wait_for or create_task. "
    return violation(port, cause + _USE_RECEIVE, place=caller() or waiting_place(port))


def not_types(port: Port, kinds: tuple[object, ...]) -> RunError:
    given = ", ".join(map(brief, kinds))
    return violation(
        port, f"a wait takes Message classes, as in receive(A, B, until=9): got {given}"
    )


def as_round(port: Port, round: Any) -> int:
    try:
        return operator.index(round)
    except TypeError:
        raise violation(port, f"a round is a whole number, not {brief(round)}") from None


def cancelled(port: Port) -> RunError:
    cause = f"a wait cannot be cancelled, nor given a timeout. {_USE_RECEIVE}"
    return violation(port, cause, place=waiting_place(port))


def spinning(port: Port, until: int) -> RunError:
    cause = (
        f"this loop never lets the round end: round {until} has come, so a wait until it returns "
        "at once. Leave the loop at the deadline, or wait for a later round"
    )
    return violation(port, cause)


def never_awaited(port: Port, function: str, place: Place | None) -> RunError:
    name = function.rpartition(".")[2]
    call = f"node.{name}(...)" if function.startswith("Node.") else f"{name}(...)"
    return violation(port, f"{call} was never awaited: write `await {call}`", place=place)


def phase_not_entered(port: Port, name: str) -> RunError:
    call = f"node.phase({brief(name)})"
    return violation(port, f"{call} names nothing by itself: write `with {call}:`")


def outside_its_lane(port: Port) -> RunError:
    cause = "a protocol in a lane must wait on the node that it was given, not on the outer one"
    return violation(port, cause, place=waiting_place(port))


def waiting_frames(port: Port) -> list[tuple[FrameType, int]]:
    """The calls in which a node is suspended, outermost first, with their lines."""
    frames = []
    coroutine = port.coroutine
    while frame := getattr(coroutine, "cr_frame", None):
        frames.append((frame, frame.f_lineno))
        coroutine = coroutine.cr_await
    return frames


def waiting_place(port: Port) -> Place | None:
    return culprit(reversed(waiting_frames(port)))
