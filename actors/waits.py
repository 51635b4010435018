"""The three waits, as coroutines. In the compiled engine, `waits.pyx` stands in for this file."""

from types import CoroutineType
from typing import Any

from icosian.actors.actor import Actor
from icosian.actors.diagnostics.misuse import driven_by_hand
from icosian.actors.inbox import Types

Wait = CoroutineType


async def next_round(actor: Actor, types: Types) -> Any:
    actor.begin_next_round(types)
    await actor
    if actor.waiting:
        raise driven_by_hand(actor)
    mail, actor.mail = actor.mail, None
    return mail


async def receive(actor: Actor, types: Types, until: int | None) -> Any:
    if (mail := actor.begin_receive(types, until)) is None:
        await actor
        if actor.waiting:
            raise driven_by_hand(actor)
        mail, actor.mail = actor.mail, None
    return mail


async def sleep_until(actor: Actor, round: int, listen: bool) -> None:
    if (actor.begin_sleep(round) if listen else actor.begin_deaf_sleep(round)) is None:
        await actor
        if actor.waiting:
            raise driven_by_hand(actor)
        actor.mail = None


def is_wait(thing: object) -> bool:
    return type(thing) is Wait and thing.cr_code.co_filename == __file__


for _wait in (next_round, receive, sleep_until):
    _wait.__qualname__ = f"Node.{_wait.__name__}"  # The name by which users know it.
