"""The fixed workloads. Every engine gets the same graph, and must give the same answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import TypeVar

import networkx as nx

from icosian import Graph, graphs
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.builder import as_graph

NAMES = ("flood", "token", "gossip", "wave")
"""The large workloads, which measure rounds and messages."""

FIXED = (*NAMES, "small")
"""`small` is many floods on a ring of 5, which measure what it costs to start and end a run."""

Answer = tuple[int, int]
"""The messages that the nodes read, and a checksum of what they computed."""

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Workload:
    name: str
    graph: Graph
    neighbors: list[tuple[int, ...]]
    repeats: int
    """Rounds; for `wave`, broadcasts."""
    children: list[tuple[int, ...]]
    runs: int = 1
    """How many are timed together."""

    @property
    def behavior(self) -> str:
        """What its nodes do: one of `NAMES`."""
        return "flood" if self.name == "small" else self.name

    def perform(self, run: Callable[["Workload"], T]) -> T:
        """Makes all its runs, and gives what the last one gave."""
        for _ in range(self.runs - 1):
            run(self)
        return run(self)

    @property
    def n(self) -> int:
        return len(self.neighbors)


@cache
def workload(name: str, shrink: int = 1) -> Workload:
    """`shrink` divides the nodes and the token's laps' length, or else the runs of `small`."""
    if name == "small":
        ring = graphs.ring(5)
        return Workload(name, ring, _neighbors(ring), 3, [], runs=1_000 // shrink)
    n, degree, repeats = {
        "flood": (2_000, 50, 20),
        "token": (10_000, 2, 100_000 // shrink),
        "gossip": (10_000, 16, 50),
        "wave": (4_096, 16, 100),
    }[name]
    n //= shrink
    if name == "flood":
        graph = graphs.gnp(n, min(1, degree / (n - 1)), seed=1)
    elif name == "token":
        graph = as_graph(nx.cycle_graph(n))
    else:
        graph = as_graph(nx.random_regular_graph(degree, n, seed=1))
    children = []
    if name == "wave":
        below = dict(nx.bfs_successors(graph.to_networkx(), 0))
        children = [tuple(below.get(v, ())) for v in range(n)]
    return Workload(name, graph, _neighbors(graph), repeats, children)


def _neighbors(graph: Graph) -> list[tuple[int, ...]]:
    return list(neighbor_lists(graph)[0].values())


def private_rng(id: int) -> Random:
    """The generator that Icosian gives a node at seed 0, so that all engines gossip alike."""
    return Random(f"0/{id}")


def total(answers: list[Answer]) -> Answer:
    return sum(read for read, _ in answers), sum(value for _, value in answers)
