"""The rules by which the head of a path picks its next step."""

import enum
import math
from collections.abc import Sequence
from typing import ClassVar

from icosian.actors.messages.fields import NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.outcome import Place

LOOK_AHEAD_ROUNDS = 4
_LEAST_BUDGET = 100


def step_budget(factor: float, size: int) -> int:
    """The paper's 7 s ln s steps for a class of s nodes, where `factor` is the 7."""
    return max(_LEAST_BUDGET, int(factor * size * math.log(size)))


class Move(enum.Enum):
    """What a head can do other than send Progress to a neighbor."""

    REVERSE = enum.auto()
    GIVE_UP = enum.auto()


class Rule:
    """One node's state under a rule. DRA calls the hooks, and hands over mail of `messages`."""

    messages: ClassVar[tuple[type[Message], ...]] = ()
    reverses: ClassVar[bool] = False

    def __init__(self, node: Node, neighbors: Sequence[int], place: Place, mate: int | None):
        self.node = node
        self.neighbors = neighbors
        self.place = place
        self.mate = mate
        self.open = set(neighbors)
        """The neighbors that the rule would still like to step to."""

    async def choose(self, tail: int, full: bool) -> int | Move:
        raise NotImplementedError

    def sending(self, to: int) -> None:
        """Called as this node sends Progress."""
        self.open.discard(to)

    def receiving(self, sender: int) -> None:
        """Called as this node receives Progress."""
        self.open.discard(sender)

    def handle(self, sender: int, message: Message) -> None:
        raise NotImplementedError

    def _random_open(self) -> int:
        return self.node.rng.choice(sorted(self.open))


class RandomUnusedEdge(Rule):
    """The paper's rule: a random edge, never used again. It closes only by hitting the tail."""

    async def choose(self, tail: int, full: bool) -> int | Move:
        return self._random_open() if self.open else Move.GIVE_UP


class Joined(Message):
    """The sender is on the path."""


class Ask(Message):
    """Head to neighbor: could your successor extend the path, or close it at this tail?"""

    tail: NodeId | None


class Probe(Message):
    """The same question, passed on to the successor."""

    tail: NodeId | None


class Able(Message):
    """Successor to neighbor: yes. Silence means no."""


class Promising(Message):
    """Neighbor to head: rotate here."""


MESSAGES = (Joined, Ask, Probe, Able, Promising)


class LookAhead(Rule):
    """Extend where possible, and otherwise rotate to a head that can. Edges may be used again."""

    messages = (Joined, Ask, Probe, Able)
    reverses = True
    _announced = False
    _asker = 0

    async def choose(self, tail: int, full: bool) -> int | Move:
        node = self.node
        if full and tail in self.neighbors:
            return tail
        if self.open:
            return self._random_open()
        pivots = [v for v in self.neighbors if v != self.place.pred]
        node.broadcast(Ask(tail if full else None), to=pivots)
        self._announced = True
        if promising := await node.receive(Promising, until=node.round + LOOK_AHEAD_ROUNDS):
            return node.rng.choice(promising)[0]
        if node.rng.randrange(len(self.neighbors)) == 0:
            return Move.REVERSE
        return node.rng.choice(pivots)

    def sending(self, to: int) -> None:
        super().sending(to)
        if not self._announced:
            self._announced = True
            told = (to, self.place.pred)
            self.node.broadcast(Joined(), to=[v for v in self.neighbors if v not in told])

    def handle(self, sender: int, message: Message) -> None:
        self.open.discard(sender)
        if type(message) is Joined:  # Nearly all of this rule's mail.
            return
        match message:
            case Ask(tail):
                self._asker = sender
                if (succ := self.place.succ) is not None and succ != self.mate:
                    self.node.send(succ, Probe(tail))
            case Probe(tail):
                if self.open or tail in self.neighbors:
                    self.node.send(sender, Able())
            case Able():
                self.node.send(self._asker, Promising())
