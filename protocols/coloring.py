"""How nodes get their colors, 1..K, and learn their neighbors'."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b

from icosian.actors.messages.fields import Count
from icosian.actors.messages.message import Message
from icosian.actors.node import Node


class Color(Message):
    color: Count


@dataclass(frozen=True, slots=True)
class Coloring:
    node: Node
    colors: int
    own: int
    known: Callable[[], Mapping[int, int] | Sequence[int]]
    """Gives the colors by id, to be read for neighbors only."""

    def neighbors_of(self, color: int) -> list[int]:
        known = self.known()
        return [v for v in self.node.neighbors if known[v] == color]

    def neighbors_among(self, colors: range) -> Iterator[int]:
        """From a random start, and lazily: a node of degree 4,000 often needs just one."""
        known, neighbors = self.known(), self.node.neighbors
        start = self.node.rng.randrange(len(neighbors))
        first, stop = colors.start, colors.stop
        for place in range(start - len(neighbors), start):
            if first <= known[neighbors[place]] < stop:
                yield neighbors[place]


async def drawn(node: Node, colors: int, seed: int) -> Coloring:
    """The paper's way: each node draws a color and tells every neighbor, in 2m messages."""
    own = node.rng.randint(1, colors)
    node.broadcast(Color(own))
    heard = {sender: message.color for sender, message in await node.next_round(Color)}
    return Coloring(node, colors, own, lambda: heard)


async def hashed(node: Node, colors: int, seed: int) -> Coloring:
    """A color is a hash of the id and a shared seed, so a node can work out its neighbors'."""
    is_small = max((node.id, *node.neighbors[-1:])) < node.n
    known = functools.partial(_remembered, seed, colors, node.n if is_small else 0)
    return Coloring(node, colors, known()[node.id], known)


def color_of(seed: int, id: int, colors: int) -> int:
    return 1 + int.from_bytes(blake2b(b"%d/%d" % (seed, id), digest_size=8).digest()) % colors


class _OnDemand(dict[int, int]):
    def __init__(self, seed: int, colors: int) -> None:
        self._seed, self._colors = seed, colors

    def __missing__(self, id: int) -> int:
        return self.setdefault(id, color_of(self._seed, id, self._colors))


@functools.lru_cache(maxsize=2)
def _remembered(seed: int, colors: int, below: int) -> Mapping[int, int] | Sequence[int]:
    """A cache of `color_of`. That is a pure function, so sharing it tells no node anything.

    It serves any id if `below` is 0. A table of the ids below a bound is quicker to read.
    """
    return tuple(color_of(seed, id, colors) for id in range(below)) or _OnDemand(seed, colors)
