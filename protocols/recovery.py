"""Recovery from bad luck: turns one attempt at a cycle into a whole protocol."""

from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import replace
from typing import Any, TypeVar

from icosian.actors.node import Node
from icosian.protocols.coloring import hashed
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import LAST_ATTEMPTS, Failure, Outcome, Place
from icosian.protocols.toolkit.election import elect_on_sample
from icosian.protocols.toolkit.tree import Tree
from icosian.protocols.variants import Settings

T = TypeVar("T")
Schedule = Callable[[Node, Settings], tuple[int, int]]
"""Gives the colors of the first attempt, and the most attempts to make."""


def once(node: Node, settings: Settings) -> tuple[int, int]:
    return 1, 1


def afresh(node: Node, settings: Settings) -> tuple[int, int]:
    return 1, settings.max_attempts or LAST_ATTEMPTS


def halving(node: Node, settings: Settings) -> tuple[int, int]:
    colors = settings.first_colors(node.n, node.m)
    return colors, settings.max_attempts or (colors - 1).bit_length() + LAST_ATTEMPTS


def recovering(
    attempt: Callable[[Node, Control, Settings], Awaitable[Place]],
    schedule: Schedule,
    elect: Callable[[Node], Awaitable[Tree]] = elect_on_sample,
) -> Callable[[Node, Settings], Coroutine[Any, Any, Outcome]]:
    """Elects the control tree, repeats `attempt` while it raises `BadLuck`, and checks its cycle.

    Each attempt has half the colors of the last. A failed check is a bug, so nothing follows it.
    """

    async def protocol(node: Node, settings: Settings) -> Outcome:
        with node.phase("setup"):
            if (control := await Control.set_up(node, elect)) is None:
                return Outcome(Failure.DISCONNECTED)
            colors, most = schedule(node, settings)
            if colors > 1 and settings.variant.color is hashed:
                await control.announce()  # The hash's first seed.
            number = 1
            while True:
                try:
                    place = await attempt(node, control, replace(settings, colors=colors))
                    return Outcome(await control.final_check(place), number, colors)
                except BadLuck as luck:
                    if number == most:
                        return Outcome(luck.cause, number, colors)
                    number, colors = number + 1, (colors + 1) // 2
                    control.log("restart", attempt=number, colors=colors, reason=luck.cause.code)

    return protocol


async def retried(control: Control, tries: int, step: Callable[[], Awaitable[T]]) -> T:
    """Repeats one step of an attempt while it raises `BadLuck`."""
    for _ in range(tries - 1):
        try:
            return await step()
        except BadLuck as luck:
            control.log("retry", reason=luck.cause.code)
    return await step()
