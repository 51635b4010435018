"""What a story draws on. Each method records a drawing operation of assets/state.js.

A strand is a path or a cycle. Stories name nodes by id, and operations by their position in the
page's own list of nodes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from icosian.view.positions import MOST_EDGES

Operation = list[Any]
Edge = tuple[int, int]


@dataclass
class Strand:
    nodes: list[int]
    closed: bool = False
    width: int = 1
    """How many rings' room it takes."""

    def edges(self) -> list[Edge]:
        return list(pairwise(self.nodes + self.nodes[:1] * (self.closed and len(self.nodes) > 2)))


class Swap(NamedTuple):
    """The edges that one step takes out of the strands, and those that it puts in."""

    removed: list[Edge]
    added: list[Edge]


def _without(edges: Iterable[Edge], others: Iterable[Edge]) -> list[Edge]:
    known = set(map(frozenset, others))
    return [edge for edge in edges if frozenset(edge) not in known]


class Scene:
    def __init__(self, at: Mapping[int, int]) -> None:
        self._at = at
        self._new: list[Operation] = []
        self.strands: dict[int, Strand] = {}
        self.arrows: dict[int, int] = {}
        self._settings: dict[str, Any] = {}
        self._links: list[list[int]] = []

    def take(self) -> list[Operation]:
        """The operations since the last call."""
        new, self._new = self._new, []
        return new

    def snapshot(self) -> list[Operation]:
        """The operations that draw the present from nothing."""
        return [
            *(["use", name, value] for name, value in self._settings.items()),
            *map(self._whole, self.strands),
            *([["link", self._links[:]]] if self._links else []),
            *(["arrow", *self.places(pair)] for pair in self.arrows.items()),
        ]

    def places(self, nodes: Iterable[int]) -> list[int]:
        return [self._at[v] for v in nodes]

    def reset(self) -> None:
        self.strands, self.arrows, self._settings, self._links = {}, {}, {}, []
        self._new.append(["reset"])

    def use(self, name: str, value: Any) -> None:
        """Sets one of the settings that assets/state.js lists.

        A list or dict that is filled later reaches the page whole, so a story can lay out early
        what the trace tells late.
        """
        self._settings[name] = value
        self._new.append(["use", name, value])

    def keep(self, name: str, value: Any) -> None:
        """Like `use`, but records nothing if the setting has that value."""
        if self._settings.get(name) != value:
            self.use(name, value)

    def tag(self, word: str, nodes: Iterable[int]) -> None:
        """Writes the word beside these nodes, and beside no others."""
        self.use("tags", {**self._settings.get("tags", {}), word: self.places(nodes)})

    def settle(self) -> None:
        """Nothing is marked as new any more."""
        self._new.append(["settle"])

    def flash(self, node: int) -> None:
        self._new.append(["flash", self._at[node]])

    def link(self, edges: Iterable[Edge]) -> None:
        """Adds thin edges, as many as a page can draw."""
        if new := [self.places(edge) for edge in edges][: MOST_EDGES - len(self._links)]:
            self._links += new
            self._new.append(["link", new])

    def arrow(self, node: int, succ: int) -> None:
        """Draws the edge to a node's successor, in place of its last."""
        if self.arrows.get(node) != succ:
            self.arrows[node] = succ
            self._new.append(["arrow", self._at[node], self._at[succ]])

    def put(self, id: int, strand: Strand) -> None:
        self.strands[id] = strand
        self._new.append(self._whole(id))

    def drop(self, id: int) -> None:
        if self.strands.pop(id, None):
            self._new.append(["drop", id])

    def rewire(self, id: int, strand: Strand, absorbed: int | None = None) -> Swap:
        """Replaces a strand, and perhaps a second that it takes in, and marks the difference."""
        sources = [self.strands[key] for key in (id, absorbed) if key is not None]
        old, new = [edge for source in sources for edge in source.edges()], strand.edges()
        if absorbed is not None:
            self.drop(absorbed)
        self.put(id, strand)
        return self.mark(id, Swap(_without(old, new), _without(new, old)))

    def extend(self, id: int, node: int) -> None:
        self.strands[id].nodes.append(node)
        self._new.append(["extend", id, self._at[node]])

    def insert(self, id: int, pred: int, node: int) -> None:
        nodes = self.strands[id].nodes
        nodes.insert(nodes.index(pred) + 1, node)
        self._new.append(["insert", id, self._at[pred], self._at[node]])

    def close(self, id: int) -> None:
        self.strands[id].closed = True
        self._new.append(["close", id])

    def rotate(self, id: int, pivot: int | None) -> list[int]:
        """Reverses the nodes after the pivot, or all, and gives them. Each moves once it hears."""
        nodes = self.strands[id].nodes
        cut = 0 if pivot is None else nodes.index(pivot) + 1
        nodes[cut:] = reversed(nodes[cut:])
        self._new.append(["rotate", id, None if pivot is None else self._at[pivot]])
        return nodes[cut:]

    def mark(self, id: int, swap: Swap) -> Swap:
        """The page shows these edges as removed and added, until the strand changes again."""
        self._new.append(["mark", id, *([self.places(edge) for edge in part] for part in swap)])
        return swap

    def hear(self, id: int, nodes: Sequence[int]) -> None:
        """The news of the strand's last rotation reaches these nodes."""
        self._new.append(["hear", id, self.places(nodes)])

    def _whole(self, id: int) -> Operation:
        strand = self.strands[id]
        return ["set", id, self.places(strand.nodes), strand.closed, strand.width]
