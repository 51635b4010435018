"""What a part of the toolkit assumes of the links, so that a fault stops it and never misleads it.

A node cannot tell that its message was lost or is late. The run can, and only ends with an error:
no protocol learns anything here.
"""

from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from icosian.actors.actor import Actor
from icosian.actors.errors import Deadlock, ModelViolation
from icosian.actors.messages.message import Message
from icosian.actors.wording import brief

F = TypeVar("F", bound=Callable[..., Any])

# Parts are known by their code, which costs a run without faults nothing.
_need_all_mail: set[CodeType] = set()
_need_prompt_mail: set[CodeType] = set()


def needs_all_mail(part: F) -> F:
    """Marks an async function that would go wrong if a message that it sent were lost."""
    _need_all_mail.add(part.__code__)
    return part


def needs_prompt_mail(part: F) -> F:
    """Marks an async function that would go wrong if a message that it sent were late."""
    _need_prompt_mail.add(part.__code__)
    return part


def check_loss(actor: Actor, receiver: int, message: Message) -> None:
    if part := _part_of(actor, _need_all_mail):
        to = actor.run.facts.view.ids[receiver]
        part = "a synchronizer" if part == "synchronized" else f"the toolkit's {part}"
        cause = (
            f"deadlock: {brief(message)} was lost on the edge {actor.id} -> {to}, and "
            f"{part} needs every message and node. Run it without loss, or let the protocol "
            "repeat its messages in place of it."
        )
        actor.run.fail(Deadlock(cause, actor.id, actor.driver.round, (actor.id, to), message))


def check_delay(actor: Actor, receiver: int, message: Message) -> None:
    if part := _part_of(actor, _need_prompt_mail):
        to = actor.run.facts.view.ids[receiver]
        cause = (
            f"on the edge {actor.id} -> {to}, {brief(message)} is delayed, and the toolkit's "
            f"{part} needs each message to arrive in the next round. Run the protocol inside "
            "`toolkit.synchronized`"
        )
        actor.run.fail(ModelViolation(cause, actor.id, actor.driver.round, (actor.id, to), message))


def _part_of(actor: Actor, parts: set[CodeType]) -> str | None:
    """The part in which the node is waiting, or a lane of it that shares its rounds."""
    call = actor.coroutine
    while code := getattr(call, "cr_code", None):
        if code in parts:
            return str(code.co_name)
        call = call.cr_await
    for lane in actor.lanes:
        if not lane.driver.has_own_clock and (part := _part_of(lane, parts)):
            return part
    return None
