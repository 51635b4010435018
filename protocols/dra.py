"""The Distributed Rotation Algorithm: the paper's Algorithm 1.

One path grows from a group's leader. Its head extends it to a new node, or steps to a node on it,
the pivot, which reverses the stretch behind itself and so makes a new head:

    v1 ... vj vj+1 ... vh    becomes    v1 ... vj vh ... vj+1

On G(s, p) with p = c ln s / s it takes O(s log s) steps, and a rotation takes O(diameter) rounds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from icosian.actors.messages.fields import Count, NodeId, Words
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols import partition, steps
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.coloring import Coloring
from icosian.protocols.control import Control
from icosian.protocols.events import DETAILS
from icosian.protocols.outcome import Failure, Place
from icosian.protocols.recovery import afresh, recovering
from icosian.protocols.steps import Move, step_budget
from icosian.protocols.toolkit.tree import Tree, onward_edges, relay
from icosian.protocols.variants import Settings

Steps = Annotated[int, Words(2)]


class Progress(Message):
    h: Count


class Rotation(Message):
    h: Count
    j: Count
    countdown: Count
    """Rounds until every node has renumbered, which the new head must wait out."""


class Tracked:
    """The same two messages, for a head that cannot work out the tail and the steps so far.

    A reversal moves the tail, and a port's index does not count the extensions before it.
    """

    class Progress(Message):
        h: Count
        tail: NodeId
        steps: Steps

    class Rotation(Message):
        h: Count
        j: Count
        tail: NodeId
        steps: Steps
        countdown: Count


class Refuse(Message):
    """From an entry port, where a rotation would cut a hypernode's own edge."""


class End(Message):
    failure: Failure | None


MESSAGES = (Progress, Rotation, Tracked.Progress, Tracked.Rotation, Refuse, End)


@dataclass(frozen=True, slots=True)
class Group:
    """The nodes that build one cycle: a color class, or DHC1's ports."""

    color: int
    neighbors: Sequence[int]
    tree: Tree
    length: int
    """The head's index when the path is full."""
    mate: int | None = None
    """A port's partner, which must be next to it on the path."""
    span: int = 1
    """What crossing to the mate adds to the index."""


@dataclass(frozen=True, slots=True)
class ClassCycle:
    """What a node has after phase 1."""

    coloring: Coloring
    tree: Tree
    place: Place


async def dra(node: Node, group: Group, settings: Settings) -> Place | Failure:
    """Algorithm 1. Returns this node's place on the group's cycle, or why there is none."""
    v = (_DetailedMember if any(map(node.logs, DETAILS)) else _Member)(node, group, settings)
    kinds: tuple[type[Message], ...] = (*MESSAGES, *v.rule.messages)
    if group.tree.parent is None:
        v.start()
    while v.end is None:
        if v.place.succ is None and v.place.index:  # This node is the head.
            await v.step()
            continue
        for sender, message in await node.receive(*kinds):
            # A `match` on classes would take several times as long as these tests.
            if type(message) is Tracked.Rotation or type(message) is Rotation:
                v.on_rotation(message, sender)
            elif type(message) is Tracked.Progress or type(message) is Progress:
                v.on_progress(message, sender)
            elif type(message) is Refuse:
                v.place.succ = None
            elif type(message) is End:
                v.on_end(message, sender)
            else:
                v.rule.handle(sender, message)
    return v.end.failure or v.place


async def phase_1(node: Node, control: Control, settings: Settings) -> ClassCycle:
    """Phase 1 of DHC1 and DHC2: take colors, and run DRA in every class at once."""
    with node.phase("partition"):
        coloring, neighbors, tree = await partition.partition(node, control, settings)
    with node.phase("dra"):
        place = await dra(node, Group(coloring.own, neighbors, tree, tree.size), settings)
        await control.agree(place)
    assert isinstance(place, Place)
    return ClassCycle(coloring, tree, place)


async def whole_graph(node: Node, control: Control, settings: Settings) -> Place:
    """DRA alone is phase 1 with a single color."""
    return (await phase_1(node, control, settings)).place


def rotated(index: int, h: int, j: int) -> int:
    return h + j + 1 - index if j < index <= h else index


class _Member:
    """One node's state. `tail` and `steps` are current only at the head."""

    __slots__ = (
        *("node", "group", "place", "rule", "budget", "tracked"),
        *("tail", "steps", "rotations", "settled", "end"),
    )

    def __init__(self, node: Node, group: Group, settings: Settings) -> None:
        self.node = node
        self.group = group
        self.place = Place()
        self.rule = settings.variant.rule(node, group.neighbors, self.place, group.mate)
        self.budget = min(step_budget(settings.step_budget, group.tree.size), _most_steps(node.n))
        self.tracked = self.rule.reverses or group.mate is not None
        self.tail = group.tree.root
        self.steps = self.rotations = 0
        self.settled = 0
        """The round by which the last rotation has reached every node."""
        self.end: End | None = None

    def start(self) -> None:
        self.place.index = 1
        self.node.log("start", color=self.group.color, size=self.group.length)

    async def step(self) -> None:
        node, place, mate = self.node, self.place, self.group.mate
        await node.sleep_until(self.settled)
        full = place.index == self.group.length
        crossing = mate is not None and place.pred != mate
        to = mate if mate is not None and crossing else await self.rule.choose(self.tail, full)
        closing = full and to == self.tail
        if to is Move.GIVE_UP:
            self.on_end(End(Failure.DEAD_END))
        elif self.steps >= self.budget and not closing:
            self.on_end(End(Failure.STEP_BUDGET))
        elif to is Move.REVERSE:
            new_head, self.tail = self.tail, node.id
            self._rotate(node.id, new_head, place.index, 0)
        else:
            if closing:
                node.log("close", color=self.group.color, size=self.group.length)
            self.send_progress(to)

    def send_progress(self, to: int) -> None:
        self.rule.sending(to)
        self.place.succ = to
        h = self.place.index
        self.node.send(
            to, Tracked.Progress(h, self.tail, self.steps) if self.tracked else Progress(h)
        )

    def on_progress(self, progress: Progress | Tracked.Progress, head: int) -> None:
        node, place, group = self.node, self.place, self.group
        self.rule.receiving(head)
        self._catch_up(progress)
        if place.index == 0:
            place.index = progress.h + (group.span if head == group.mate else 1)
            place.pred = head
            self.steps += 1
            node.count("steps")
            node.log("extend", color=group.color, head=head, index=place.index)
        elif place.index == 1 and progress.h == group.length:
            place.pred = head
            self.on_end(End(None))
        elif place.succ == group.mate:
            node.send(head, Refuse())
        else:
            new_head, place.succ = place.succ, head
            self._rotate(head, new_head, progress.h, place.index)

    def _catch_up(self, message: Progress | Rotation | Tracked.Progress | Tracked.Rotation) -> None:
        if isinstance(message, (Progress, Rotation)):  # Every node hears of every rotation.
            self.steps = message.h - 1 + self.rotations
        else:
            self.tail, self.steps = message.tail, message.steps

    def _rotate(self, head: int, new_head: int | None, h: int, j: int) -> None:
        node, tree, step = self.node, self.group.tree, self.steps + 1
        node.count("steps")
        node.count("rotations")
        color = self.group.color
        node.log("rotation", color=color, step=step, head=head, new_head=new_head, h=h, j=j)
        farthest = min(tree.depth + tree.height, tree.size - 1)
        if self.tracked:
            self.on_rotation(Tracked.Rotation(h, j, self.tail, step, farthest))
        else:
            self.on_rotation(Rotation(h, j, farthest))

    def on_rotation(self, rotation: Rotation | Tracked.Rotation, sender: int | None = None) -> None:
        place, tree, h, j = self.place, self.group.tree, rotation.h, rotation.j
        self.rotations += 1
        if sender is None or len(tree.children) + (tree.parent is not None) > 1:
            left = rotation.countdown - 1
            onward = (
                Tracked.Rotation(h, j, rotation.tail, rotation.steps, left)
                if isinstance(rotation, Tracked.Rotation)
                else Rotation(h, j, left)
            )
            relay(self.node, tree, onward, sender)
        if j < place.index <= h:
            place.index = rotated(place.index, h, j)
            place.turn_around()
            if place.index == h:
                place.succ = None
                self._catch_up(rotation)
                self.settled = self.node.round + rotation.countdown

    def on_end(self, end: End, sender: int | None = None) -> None:
        relay(self.node, self.group.tree, end, sender)
        self.end = end


class _DetailedMember(_Member):
    """Also logs the details. It holds no state of its own, so an audit finds the same memory."""

    __slots__ = ()

    def send_progress(self, to: int) -> None:
        color, h = self.group.color, self.place.index
        self.node.detail("progress", color=color, step=self.steps + 1, to=to, h=h)
        super().send_progress(to)

    def on_rotation(self, rotation: Rotation | Tracked.Rotation, sender: int | None = None) -> None:
        node, color, old = self.node, self.group.color, self.place.index
        # Without a count in the message, the steps are h - 1 extensions and the rotations heard of.
        step = rotation.steps if type(rotation) is Tracked.Rotation else rotation.h + self.rotations
        _Member.on_rotation(self, rotation, sender)
        to = onward_edges(self.group.tree, sender)
        node.detail("relay", color=color, step=step, sender=sender, to=list(to))
        if rotation.j < old <= rotation.h:
            node.detail("renumber", color=color, step=step, old=old, new=self.place.index)


def _most_steps(n: int) -> int:
    """What a `Steps` field is sure to hold."""
    return max(2**24 - 1, n * n)


def rotation_rounds(n: float, delta: float) -> float:
    """n^δ ln n steps in a class, of ln n / ln ln n rounds each."""
    return float(n**delta * math.log(n) ** 2 / math.log(math.log(n)))


DRA = Algorithm(
    recovering(whole_graph, afresh),
    (*MESSAGES, *partition.MESSAGES, *steps.MESSAGES),
    events={
        "start": (),
        "extend": ("head",),
        "rotation": ("head", "new_head"),
        "close": (),
        "restart": (),
        **DETAILS,
    },
    bounds={
        "steps": Bound("7 n ln n", lambda n, delta, c: 7 * n * math.log(n), exact=True),
        "rounds": Bound("n ln²n / ln ln n", lambda n, delta, c: rotation_rounds(n, 1)),
    },
)
