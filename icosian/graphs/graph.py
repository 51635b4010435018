"""`Graph`: a simple undirected graph, held as a repeatable stream of blocks of edges."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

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


class Graph:
    """An immutable graph. Get one from `icosian.graphs`; networkx graphs work in its place.

    A generated graph keeps its recipe instead of its edges, so that no process needs it whole.
    """

    __slots__ = ("_blocks", "_expected_m", "_format", "_labels", "_m", "_weights")

    def __init__(
        self,
        labels: Sequence[Hashable],
        blocks: Callable[[], Iterable[Block]],
        expected_m: float,
        weights: Weights | None = None,
    ) -> None:
        self._labels = labels
        self._blocks = blocks
        self._expected_m = expected_m
        self._weights = weights
        self._m: int | None = None
        self._format: str | None = None

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self._labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        if self._m is None:
            self._m = sum(len(u) for u, _ in self._blocks())
        return self._m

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
        if self._weights is None:
            graph.add_edges_from(edges)
        else:
            weighted = zip(edges, self._weights.values, strict=True)
            graph.add_edges_from((a, b, {"weight": weight}) for (a, b), weight in weighted)
        return graph

    def __repr__(self) -> str:
        return f"<Graph of {self.n:,} nodes and {self.m:,} edges>"


def stored(labels: Sequence[Hashable], u: Ints, v: Ints, weights: Weights | None = None) -> Graph:
    return Graph(labels, partial(iter, [(u, v)]), len(u), weights)


def pairs(graph: Graph) -> Iterable[tuple[int, int]]:
    for u, v in graph._blocks():
        yield from zip(u.tolist(), v.tolist(), strict=True)


def degrees(graph: Graph) -> Ints:
    total = np.zeros(graph.n, np.int64)
    for block in graph._blocks():
        for ends in block:
            total += np.bincount(ends, minlength=graph.n)
    graph._m = int(total.sum()) // 2
    return total
