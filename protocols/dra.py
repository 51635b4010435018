"""The Distributed Rotation Algorithm: the paper's Algorithm 1.

One path grows from a group's leader. Its head extends it to a new node, or steps to a node on it,
the pivot, which reverses the stretch behind itself and so makes a new head:

    v1 ... vj vj+1 ... vh    becomes    v1 ... vj vh ... vj+1

On G(s, p) with p = c ln s / s it takes O(s log s) steps, and a rotation takes O(diameter) rounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from icosian.actors.fields import Count, NodeId, Words
from icosian.actors.message import Message
from icosian.actors.node import Node
from icosian.protocols.outcome import Failure, Place
from icosian.protocols.steps import Move, Rule, step_budget
from icosian.protocols.tree import Tree, relay

Steps = Annotated[int, Words(2)]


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
    """Rounds until every node has renumbered, which the new head must wait out."""


class Refuse(Message):
    """From an entry port, where a rotation would cut a hypernode's own edge."""


class End(Message):
    failure: Failure | None


MESSAGES = (Progress, Rotation, Refuse, End)
EVENTS = {"start": (), "extend": ("head",), "rotation": ("head", "new_head"), "close": ()}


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


def rotated(index: int, h: int, j: int) -> int:
    return h + j + 1 - index if j < index <= h else index


async def dra(node: Node, group: Group, rule: type[Rule], budget: float) -> Place | Failure:
    """Returns this node's place on the group's cycle, or why there is none."""
    v = _Member(node, group, rule, budget)
    kinds: tuple[type[Message], ...] = (*MESSAGES, *rule.messages)
    if group.tree.parent is None:
        v.start()
    while v.end is None:
        if v.is_head:
            await v.step()
            continue
        for sender, message in await node.receive(*kinds):
            match message:
                case Rotation():
                    v.on_rotation(message, sender)
                case Progress():
                    v.on_progress(message, sender)
                case Refuse():
                    v.place.succ = None
                case End():
                    v.on_end(message, sender)
                case _:
                    v.rule.handle(sender, message)
    return v.end.failure or v.place


class _Member:
    """One node's state. `tail` and `steps` travel with the head, and are current only there."""

    def __init__(self, node: Node, group: Group, rule: type[Rule], budget: float) -> None:
        self.node = node
        self.group = group
        self.place = Place()
        self.rule = rule(node, group.neighbors, self.place, group.mate)
        self.budget = min(step_budget(budget, group.tree.size), _most_steps(node.n))
        self.tail = node.id
        self.steps = 0
        self.settled = 0
        """The round by which the last rotation has reached every node."""
        self.end: End | None = None

    @property
    def is_head(self) -> bool:
        return self.place.succ is None and self.place.index > 0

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
            self._rotate(node.id, self.tail, place.index, 0, node.id, self.steps)
        else:
            if closing:
                node.log("close", color=self.group.color, size=self.group.length)
            self.rule.sending(to)
            place.succ = to
            node.send(to, Progress(place.index, self.tail, self.steps))

    def on_progress(self, progress: Progress, head: int) -> None:
        node, place, group = self.node, self.place, self.group
        self.rule.receiving(head)
        if place.index == 0:
            place.index = progress.h + (group.span if head == group.mate else 1)
            place.pred = head
            self.tail, self.steps = progress.tail, progress.steps + 1
            node.count("steps")
            node.log("extend", color=group.color, head=head, index=place.index)
        elif place.index == 1 and progress.h == group.length:
            place.pred = head
            self.on_end(End(None))
        elif place.succ == group.mate:
            node.send(head, Refuse())
        else:
            new_head, place.succ = place.succ, head
            self._rotate(head, new_head, progress.h, place.index, progress.tail, progress.steps)

    def _rotate(
        self, head: int, new_head: int | None, h: int, j: int, tail: int, steps: int
    ) -> None:
        node, tree, step = self.node, self.group.tree, steps + 1
        node.count("steps")
        node.count("rotations")
        color = self.group.color
        node.log("rotation", color=color, step=step, head=head, new_head=new_head, h=h, j=j)
        farthest = min(tree.depth + tree.height, tree.size - 1)
        self.on_rotation(Rotation(h, j, tail, step, farthest))

    def on_rotation(self, rotation: Rotation, sender: int | None = None) -> None:
        node, place, tree = self.node, self.place, self.group.tree
        h, j, tail, steps = rotation.h, rotation.j, rotation.tail, rotation.steps
        if sender is None or len(tree.children) + (tree.parent is not None) > 1:
            relay(node, tree, Rotation(h, j, tail, steps, rotation.countdown - 1), sender)
        if j < place.index <= h:
            place.index = rotated(place.index, h, j)
            place.turn_around()
            if place.index == h:
                place.succ = None
                self.tail, self.steps = tail, steps
                self.settled = node.round + rotation.countdown

    def on_end(self, end: End, sender: int | None = None) -> None:
        relay(self.node, self.group.tree, end, sender)
        self.end = end


def _most_steps(n: int) -> int:
    """What a `Steps` field is sure to hold."""
    return max(2**24 - 1, n * n)
