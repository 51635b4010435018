"""The three waits, as coroutines. In the compiled engine, `waits.pyx` stands in for this file."""

from types import CoroutineType
from typing import Any

from icosian.actors.inbox import Kinds
from icosian.actors.port import Port

Wait = CoroutineType


async def next_round(port: Port, kinds: Kinds) -> Any:
    port.begin_next_round(kinds)
    await port
    mail, port.mail = port.mail, None
    return mail


async def receive(port: Port, kinds: Kinds, until: int | None) -> Any:
    if (mail := port.begin_receive(kinds, until)) is None:
        await port
        mail, port.mail = port.mail, None
    return mail


async def sleep_until(port: Port, round: int) -> None:
    if port.begin_sleep(round) is None:
        await port
        port.mail = None


def is_wait(thing: object) -> bool:
    return type(thing) is Wait and thing.cr_code.co_filename == __file__


for _wait in (next_round, receive, sleep_until):
    _wait.__qualname__ = f"Node.{_wait.__name__}"  # The name by which users know it.
