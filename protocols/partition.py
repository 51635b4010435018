"""Phase 1 of DHC1 and DHC2, a cycle in each color class, and the recovery when it fails."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, replace

from icosian.actors.message import Message
from icosian.actors.node import Node
from icosian.protocols.barrier import barrier
from icosian.protocols.coloring import Coloring, hashed
from icosian.protocols.control import Control
from icosian.protocols.dra import Group, dra
from icosian.protocols.election import elect
from icosian.protocols.outcome import Failure, Outcome, Place
from icosian.protocols.tree import Tree
from icosian.protocols.variants import Settings

LAST_ATTEMPTS = 3


class Fit(Message):
    """Whether a group of nodes is worth a DRA."""

    degrees: bool
    """All have two neighbors in it."""
    sees_next: bool = True
    """Some node has a neighbor of the next color."""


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
        # Counting the leaders is not enough: an empty class and a split one would cancel out.
        following = coloring.own % colors + 1
        sees_next = any(True for _ in coloring.neighbors_among(range(following, following + 1)))
        fit = await is_fit(node, tree, Fit(len(neighbors) >= 2, sees_next))

    with node.phase("dra"):
        group = Group(coloring.own, neighbors, tree, tree.size)
        result: Place | Failure = Failure.BAD_CLASS
        if fit:
            result = await dra(node, group, settings.variant.rule, settings.step_budget)
        verdict = await control.barrier(result, count=int(tree.parent is None))
    if verdict.count != colors:
        return Failure.BAD_CLASS
    if verdict.failure:
        return verdict.failure
    assert isinstance(result, Place)
    return ClassCycle(coloring, tree, result)


async def is_fit(node: Node, tree: Tree, own: Fit) -> bool:
    def combine(a: Fit, b: Fit) -> Fit:
        return Fit(a.degrees and b.degrees, a.sees_next or b.sees_next)

    return await barrier(node, tree, own, combine) == Fit(True, True)
