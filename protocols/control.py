"""The control tree, on which all nodes agree that a phase is over and how it went."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated, Self

from icosian.actors.messages.fields import Count, Words
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.outcome import Cause, Failure, Place
from icosian.protocols.toolkit import election
from icosian.protocols.toolkit.barrier import arrive
from icosian.protocols.toolkit.tree import Tree, broadcast

_SEED_BITS = 24  # What two words always hold.


class Done(Message):
    failure: Failure | None
    count: Count


class Go(Message):
    failure: Failure | None
    count: Count
    seed: Annotated[int, Words(2)]


class Index(Message):
    index: Count


MESSAGES = (*election.MESSAGES, Done, Go, Index)


class BadLuck(Exception):
    """Ends an attempt. Every node must raise it in the same round, as after a barrier."""

    def __init__(self, cause: Cause) -> None:
        self.cause = cause


def _add(a: Done, b: Done) -> Done:
    if not (b.failure or b.count):
        return a
    failure = a.failure or b.failure
    if a.failure and b.failure:
        failure = next(f for f in Failure if f in (a.failure, b.failure))
    return Done(failure, a.count + b.count)


@dataclass(slots=True)
class Control:
    node: Node
    tree: Tree
    seed: int = 0
    """Shared by all nodes, and fresh after each barrier."""

    @classmethod
    async def set_up(
        cls, node: Node, elect: Callable[[Node], Awaitable[Tree]] = election.elect_on_sample
    ) -> Self | None:
        """None means that the graph is disconnected."""
        tree = await elect(node)
        return cls(node, tree) if tree.size == node.n else None

    @property
    def is_root(self) -> bool:
        return self.tree.parent is None

    async def barrier(self, result: object = None, count: int = 0) -> Go:
        """Waits for all. The verdict has a failure if any `result` was one, and the counts' sum."""
        done = Done(result if type(result) is Failure else None, count)
        done = await arrive(self.node, self.tree, done, _add)
        return await self.announce(done.failure, done.count)

    async def agree(self, result: object = None, count: int = 0) -> int:
        """A barrier that gives the counts' sum, or raises `BadLuck` if any `result` failed."""
        verdict = await self.barrier(result, count)
        if verdict.failure:
            raise BadLuck(verdict.failure)
        return verdict.count

    async def announce(self, failure: Failure | None = None, count: int = 0) -> Go:
        """Gives all nodes the root's verdict, and a fresh seed."""
        go = Go(failure, count, self.node.rng.getrandbits(_SEED_BITS)) if self.is_root else Go
        go = await broadcast(self.node, self.tree, go)
        self.seed = go.seed
        return go

    def log(self, event: str, **fields: object) -> None:
        """Logs, at the root, what all nodes know."""
        if self.is_root:
            self.node.log(event, **fields)

    async def final_check(self, place: Place) -> Place | Failure:
        """Indices that rise by one, mod n, along every `succ` prove one cycle of all n nodes."""
        node = self.node
        with node.phase("check"):
            if place.succ is not None:
                node.send(place.succ, Index(place.index))
            heard = await node.next_round(Index)
            fits = [(sender, m.index % node.n + 1) for sender, m in heard] == [
                (place.pred, place.index)
            ]
            verdict = await self.barrier(None if fits else Failure.FINAL_CHECK)
        return verdict.failure or place
