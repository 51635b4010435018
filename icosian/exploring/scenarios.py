"""A case in the search's own terms, in which a node is its position among the graph's labels."""

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from icosian.graphs.graph import Graph, pairs, stored

Edge = tuple[int, int]


def edge(u: int, v: int) -> Edge:
    return (u, v) if u < v else (v, u)


class Network:
    """A graph, which is made only by the process that runs it."""

    def __init__(self, n: int, edges: tuple[Edge, ...], graph: Graph | None = None) -> None:
        self.n = n
        self.edges = edges
        self._graph = graph

    @classmethod
    def of(cls, graph: Graph) -> "Network":
        return cls(graph.n, tuple(pairs(graph)), graph)

    @property
    def graph(self) -> Graph:
        if self._graph is None:
            ends = np.fromiter(chain.from_iterable(self.edges), np.int64)
            self._graph = stored(range(self.n), ends[::2], ends[1::2])
        return self._graph

    @cached_property
    def neighbors(self) -> list[list[int]]:
        rows: list[list[int]] = [[] for _ in range(self.n)]
        for u, v in self.edges:
            rows[u].append(v)
            rows[v].append(u)
        return list(map(sorted, rows))


class Crash(NamedTuple):
    round: int
    node: int
    reached: tuple[int, ...]
    """The receivers of those of that round's messages that leave."""

    @property
    def order(self) -> tuple[int, ...]:
        """It comes before the fates of its round, since it decides which messages there are."""
        return self.round, 0, self.node


class Fate(NamedTuple):
    """A message that is lost or late."""

    round: int
    sender: int
    receiver: int
    rounds: int | None

    @property
    def order(self) -> tuple[int, ...]:
        return self.round, 1, self.sender, self.receiver


Fault = Crash | Fate


class Scenario(NamedTuple):
    """All in which cases differ. None leaves a thing to the options that all cases share."""

    network: Network
    seed: int
    ranks: tuple[int, ...] | None = None
    """The rank of each node's id."""
    ports: tuple[tuple[int, ...], ...] | None = None
    inputs: tuple[int, ...] | None = None
    """Each node's, as a position in `values`."""
    faults: tuple[Fault, ...] = ()
    """In their `order`."""

    def with_faults(self, faults: Iterable[Fault]) -> "Scenario":
        return self._replace(faults=tuple(sorted(faults, key=lambda fault: fault.order)))
