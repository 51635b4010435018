"""Runs on Icosian, with every check on. The time includes building the neighbor lists."""

import math
from typing import Any

import icosian
from icosian.benchmark.protocols import protocol
from icosian.benchmark.workloads import Answer, Workload, total


def find(algorithm: str, n: int, delta: float, **options: Any) -> tuple[int, int]:
    """At c = 3 and seed 1."""
    graph = icosian.graphs.gnp(n, min(1, 3 * math.log(n) / n**delta), seed=1)
    result = icosian.find_cycle(graph, algorithm, seed=1, delta=delta, **options)
    if result.status != "found":
        raise AssertionError(f"{algorithm} found no cycle: {result.reason}")
    return result.rounds, result.messages


def emulate(load: Workload, **options: Any) -> icosian.RunResult[Answer]:
    return icosian.run(protocol(load), load.graph, **options)


def run(load: Workload, **options: Any) -> Answer:
    return total(list(emulate(load, **options).outputs.values()))
