"""`Graph`: a simple undirected graph, held as a repeatable stream of blocks of edges."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from icosian.graphs.restrictions import Restrictions

if TYPE_CHECKING:
    import networkx as nx

Ints = NDArray[np.integer[Any]]
Block = tuple[Ints, Ints]
"""The two ends of some edges, as positions in `labels`. An edge is in one block, once."""


@dataclass(frozen=True)
class Weights:
    name: str | int
    values: NDArray[np.object_]
    """In the order of the edges."""


@dataclass(frozen=True)
class Reading:
    """How a table was read."""

    separator: str
    header: list[str] | None
    columns: list[int] | None
    """Those of an edge's ends, from 1."""
    skipped_lines: int
    """Titles and comments."""


@dataclass(slots=True)
class Edges:
    """A graph's inside, which `edges_of` gives to the package and not to users."""

    blocks: Callable[[], Iterable[Block]]
    expected_count: float
    weights: Weights | None
    count: int | None = None
    """Noted by the first pass over the blocks."""
    file: str | None = None
    """Where it was read from, which no output of its runs may replace."""
    file_format: str | None = None
    reading: Reading | None = None
    restrictions: Restrictions = Restrictions()  # noqa: RUF009


class Graph:
    """An immutable graph. Get one from `icosian.graphs`; networkx graphs work in its place.

    A generated graph keeps its recipe instead of its edges, so that no process needs it whole.
    """

    __slots__ = ("_edges", "_labels")

    def __init__(
        self,
        labels: Sequence[Hashable],
        blocks: Callable[[], Iterable[Block]],
        expected_m: float,
        weights: Weights | None = None,
    ) -> None:
        self._labels = labels
        self._edges = Edges(blocks, expected_m, weights)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self._labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        if self._edges.count is None:
            self._edges.count = sum(len(u) for u, _ in self._edges.blocks())
        return self._edges.count

    @property
    def labels(self) -> tuple[Any, ...]:
        """The nodes' names, sorted. Unless a run sets `ids`, a label's position is its id."""
        self._labels = labels = tuple(self._labels)
        return labels

    def to_networkx(self) -> nx.Graph[Any]:
        """A networkx copy, with the weights, if any, in the edge attribute `weight`."""
        import networkx as nx

        graph: nx.Graph[Any] = nx.Graph()
        graph.add_nodes_from(self.labels)
        label = self.labels.__getitem__
        edges = ((label(a), label(b)) for a, b in pairs(self))
        if self._edges.weights is None:
            graph.add_edges_from(edges)
        else:
            weighted = zip(edges, self._edges.weights.values, strict=True)
            graph.add_edges_from((a, b, {"weight": weight}) for (a, b), weight in weighted)
        return graph

    def __repr__(self) -> str:
        return f"<Graph of {self.n:,} nodes and {self.m:,} edges>"

    if not TYPE_CHECKING:  # Or type checkers would accept any attribute.

        def __getattr__(self, name):
            hint = "it has n, m and labels, and to_networkx() has all else"
            raise AttributeError(f"Icosian's Graph has no attribute {name!r}: {hint}")


def edges_of(graph: Graph) -> Edges:
    return graph._edges  # noqa: SLF001


def stored(labels: Sequence[Hashable], u: Ints, v: Ints, weights: Weights | None = None) -> Graph:
    return Graph(labels, partial(iter, [(u, v)]), len(u), weights)


def pairs(graph: Graph) -> Iterable[tuple[int, int]]:
    for u, v in edges_of(graph).blocks():
        yield from zip(u.tolist(), v.tolist(), strict=True)


def degrees(graph: Graph) -> Ints:
    total = np.zeros(graph.n, np.int64)
    for block in edges_of(graph).blocks():
        for ends in block:
            np.add.at(total, ends, 1)
    edges_of(graph).count = int(total.sum()) // 2
    return total
