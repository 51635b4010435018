"""The wording of each broken rule: what happened, the likely fix, and the protocol's own line."""

from __future__ import annotations

import numbers
import operator
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from icosian.actors.blame import Place, brief, caller, culprit, show
from icosian.actors.errors import ModelViolation, QueueFull, RunError
from icosian.actors.message import Message

if TYPE_CHECKING:
    from icosian.actors.node import Node

_USE_RECEIVE = "To wait for several things, write `await node.receive(A, B, until=round)`."


def violation(
    node: Node, cause: str, to: int | None = None, message: Any = None, place: Place | None = None
) -> RunError:
    edge = None if to is None else (node.id, to)
    if edge:
        cause = f"on the edge {node.id} -> {to}, {cause}"
    cause += show(place or caller())
    return node._net.fail(ModelViolation(cause, node.id, node.round, edge, message))


def not_a_neighbor(node: Node, to: object, message: Message | None) -> RunError:
    action = "" if message is None else f"cannot send {brief(message)}: "
    if isinstance(to, Message):
        return violation(node, "the receiver comes first: write node.send(to, message)", None, to)
    is_id = isinstance(to, numbers.Integral)
    return violation(
        node,
        f"{action}{brief(to)} is not a neighbor. Nodes are known by id (0..{node.n - 1}), never by "
        f"label: pick from node.neighbors, here {brief(node.neighbors)}",
        operator.index(to) if is_id else None,  # type: ignore[arg-type]
        message,
    )


def not_a_collection(node: Node, to: object, message: Message) -> RunError:
    cause = f"broadcast's `to` is a collection of ids, not {brief(to)}: for one, use node.send"
    return violation(node, cause, None, message)


def edge_taken(node: Node, to: int, message: Message) -> RunError:
    cause = (
        f"{brief(message)} is a second message in one round. Send it after "
        "`await node.next_round()`, ask node.can_send first, or join the two into one"
    )
    return violation(node, cause, to, message)


def too_wide(node: Node, receivers: tuple[int, ...], message: Message, bits: int) -> RunError:
    cause = (
        f"{brief(message)} has {bits} bits, over the bandwidth of {node.bandwidth}. "
        "Split it over several rounds, use narrower fields, or raise `bandwidth`"
    )
    return violation(node, cause, receivers[0] if receivers else None, message)


def sent_asleep(node: Node, receivers: tuple[int, ...], message: Message) -> RunError:
    cause = f"{brief(message)} was sent by another task while the node waits or has returned"
    return violation(node, cause, receivers[0] if receivers else None, message)


def tally(names: Iterable[str]) -> str:
    counts = Counter(names)
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))


def queue_full(node: Node, letter: tuple[int, Message], held: list[Message]) -> RunError:
    sender, message = letter
    unread = tally(type(one).__name__ for one in held)
    cause = (
        f"the queue of the edge {sender} -> {node.id} is full when {brief(message)} arrives: it "
        f"holds {unread}. Read that mail, send less of it, or raise `queue_size`"
    )
    cause += show(caller() or waiting_place(node))
    return node._net.fail(QueueFull(cause, node.id, node.round, (sender, node.id), message))


def foreign_wait(node: Node) -> RunError:
    cause = "only a node's own task may wait on it, not one of gather, wait_for or create_task. "
    return violation(node, cause + _USE_RECEIVE, place=caller() or waiting_place(node))


def not_types(node: Node, kinds: tuple[object, ...]) -> RunError:
    given = ", ".join(map(brief, kinds))
    return violation(
        node, f"a wait takes Message classes, as in receive(A, B, until=9): got {given}"
    )


def as_round(node: Node, round: Any) -> int:
    try:
        return operator.index(round)
    except TypeError:
        raise violation(node, f"a round is a whole number, not {brief(round)}") from None


def cancelled(node: Node) -> None:
    # Cancelling one wait for the next round also wakes all others, who are not to blame.
    if not node._net.closed and node._task and node._task.cancelling():
        violation(node, f"a wait cannot be cancelled, nor given a timeout. {_USE_RECEIVE}")
        node._net.on_cancel()


def never_awaited(node: Node, function: str, place: Place | None) -> RunError:
    name = function.rpartition(".")[2]
    call = f"node.{name}(...)" if function.startswith("Node.") else f"{name}(...)"
    return violation(node, f"{call} was never awaited: write `await {call}`", place=place)


def phase_not_entered(node: Node, name: str) -> RunError:
    call = f"node.phase({brief(name)})"
    return violation(node, f"{call} names nothing by itself: write `with {call}:`")


def waiting_place(node: Node) -> Place | None:
    """The line at which a node's task is suspended."""
    frames = []
    coroutine: Any = node._task and node._task.get_coro()
    while frame := getattr(coroutine, "cr_frame", None):
        frames.append((frame, frame.f_lineno))
        coroutine = coroutine.cr_await
    return culprit(reversed(frames))
