"""Phase 1 of DHC1 and DHC2, a cycle in each color class, and the recovery when it fails."""

import math
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, replace

from icosian.actors.message import Message
from icosian.actors.node import Node
from icosian.protocols import dra as rotating
from icosian.protocols import steps
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.barrier import arrive
from icosian.protocols.coloring import Color, Coloring, hashed
from icosian.protocols.control import Control
from icosian.protocols.dra import Group, dra
from icosian.protocols.election import elect
from icosian.protocols.outcome import LAST_ATTEMPTS, Failure, Outcome, Place
from icosian.protocols.tree import Tree
from icosian.protocols.variants import Settings


class Sees(Message):
    """Whether some node of a subtree has a neighbor of the next color."""

    next_color: bool


MESSAGES = (Color, Sees)


@dataclass(frozen=True, slots=True)
class ClassCycle:
    """What a node has after phase 1."""

    coloring: Coloring
    tree: Tree
    place: Place


Phase2 = Callable[[Node, Control, Settings, ClassCycle], Awaitable[Place | Failure]]


async def whole_graph_dra(node: Node, settings: Settings) -> Outcome:
    """DRA alone is phase 1 with a single color."""
    return await partitioned(node, replace(settings, colors=1), None)


async def partitioned(node: Node, settings: Settings, phase_2: Phase2 | None) -> Outcome:
    """Runs both phases and the final check, with half the colors after each failure."""
    with node.phase("setup"):
        if (control := await Control.set_up(node)) is None:
            return Outcome(Failure.DISCONNECTED)
        first = settings.first_colors(node.n, node.m)
        if first > 1 and settings.variant.color is hashed:
            await control.announce()

        result: ClassCycle | Place | Failure | None = None
        for attempt, colors in enumerate(_schedule(first, settings.max_attempts), 1):
            if isinstance(result, Failure):
                control.log("restart", attempt=attempt, colors=colors, reason=result.code)
            result = await _phase_1(node, control, settings, colors)
            if isinstance(result, ClassCycle):
                needed = phase_2 if colors > 1 else None
                result = await needed(node, control, settings, result) if needed else result.place
            if isinstance(result, Place):
                result = await control.final_check(result)
            if isinstance(result, Place):
                break
    assert isinstance(result, Place | Failure)
    return Outcome(result, attempt, colors)


def _schedule(colors: int, max_attempts: int | None) -> Iterator[int]:
    halvings = (colors - 1).bit_length()
    attempts = halvings + LAST_ATTEMPTS if max_attempts is None else max_attempts
    for _ in range(attempts):
        yield colors
        colors = (colors + 1) // 2


async def _phase_1(
    node: Node, control: Control, settings: Settings, colors: int
) -> ClassCycle | Failure:
    with node.phase("partition"):
        color = settings.variant.color if colors > 1 else hashed
        coloring = await color(node, colors, control.seed)
        neighbors = coloring.neighbors_of(coloring.own)
        tree = await elect(node, neighbors)
        if not await _classes_are_sound(control, coloring, neighbors, tree):
            return Failure.BAD_CLASS

    with node.phase("dra"):
        group = Group(coloring.own, neighbors, tree, tree.size)
        result = await dra(node, group, settings.variant.rule, settings.step_budget)
        verdict = await control.barrier(result)
    if verdict.failure:
        return verdict.failure
    assert isinstance(result, Place)
    return ClassCycle(coloring, tree, result)


async def _classes_are_sound(
    control: Control, coloring: Coloring, neighbors: list[int], tree: Tree
) -> bool:
    """Whether each color has exactly one leader, and each node two neighbors of its color."""
    # Counting the leaders is not enough: an empty class and a split one would cancel out. So each
    # class also vouches for the next, and an empty one leaves some class with nothing to see.
    following = coloring.own % coloring.colors + 1
    sees = Sees(any(True for _ in coloring.neighbors_among(range(following, following + 1))))
    sees = await arrive(control.node, tree, sees, lambda a, b: a if a.next_color else b)
    leads = tree.parent is None
    sound = len(neighbors) >= 2 and (sees.next_color or not leads)
    verdict = await control.barrier(None if sound else Failure.BAD_CLASS, count=int(leads))
    return verdict.failure is None and verdict.count == coloring.colors


def rotation_rounds(n: float, delta: float) -> float:
    """n^δ ln n steps in a class, of ln n / ln ln n rounds each."""
    return float(n**delta * math.log(n) ** 2 / math.log(math.log(n)))


DRA = Algorithm(
    whole_graph_dra,
    (*MESSAGES, *rotating.MESSAGES, *steps.MESSAGES),
    events={**rotating.EVENTS, "restart": ()},
    bounds={
        "steps": Bound("7 n ln n", lambda n, delta, c: 7 * n * math.log(n), exact=True),
        "rounds": Bound("n ln²n / ln ln n", lambda n, delta, c: rotation_rounds(n, 1)),
    },
)
