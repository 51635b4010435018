"""Runs on Icosian, with every check on. The time includes building the neighbor lists."""

from typing import Any

import icosian
from icosian.benchmark.protocols import protocol
from icosian.benchmark.workloads import Answer, Workload, total
from icosian.graphs.spec import GraphSpec
from icosian.protocols.catalog import ALGORITHMS


def find(algorithm: str, n: int, delta: float, **options: Any) -> tuple[int, int]:
    graph, _ = GraphSpec(n=n, delta=delta, seed=1).load()
    colors = ALGORITHMS[algorithm].paper_colors(n, delta)
    result = icosian.find_cycle(graph, algorithm, colors=colors, seed=1, **options)
    if result.status != "found":
        raise AssertionError(f"{algorithm} found no cycle: {result.reason}")
    return result.rounds, result.messages


def emulate(load: Workload, **options: Any) -> icosian.RunResult[Answer]:
    return icosian.run(protocol(load), load.graph, **options)


def run(load: Workload, **options: Any) -> Answer:
    return total(list(emulate(load, **options).outputs.values()))
