"""What a part of the toolkit assumes of the links, so that a fault stops it and never misleads it.

A node cannot tell that its message was lost or is late. The run can, and only ends with an error:
no protocol learns anything here.
"""

from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from icosian.actors.errors import Deadlock, ModelViolation
from icosian.actors.message import Message
from icosian.actors.port import Port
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


def check_loss(port: Port, to: int, message: Message) -> None:
    if _part_of(port, _need_all_mail):
        cause = (
            f"deadlock: {brief(message)} was lost on the edge {port.id} -> {to}, and a "
            "synchronizer needs every message and node. Run it without loss, or let the protocol "
            "repeat its messages in place of it."
        )
        port.net.fail(Deadlock(cause, port.id, port.driver.round, (port.id, to), message))


def check_delay(port: Port, to: int, message: Message) -> None:
    if part := _part_of(port, _need_prompt_mail):
        cause = (
            f"on the edge {port.id} -> {to}, {brief(message)} is delayed, and the toolkit's {part} "
            "needs each message to arrive in the next round. Run the protocol inside "
            "`toolkit.synchronized`"
        )
        port.net.fail(ModelViolation(cause, port.id, port.driver.round, (port.id, to), message))


def _part_of(port: Port, parts: set[CodeType]) -> str | None:
    """The one of these parts in which the node, or a lane that shares its rounds, is waiting."""
    call = port.coroutine
    while code := getattr(call, "cr_code", None):
        if code in parts:
            return str(code.co_name)
        call = call.cr_await
    for lane in port.lanes:
        if not lane.driver.counts_pulses and (part := _part_of(lane, parts)):
            return part
    return None
