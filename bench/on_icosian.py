"""The workloads on Icosian, with every check on. The time includes building the neighbor lists."""

from functools import partial
from typing import Any

import icosian
from bench import protocols
from bench.workloads import Answer, Workload, total


def protocol(load: Workload) -> Any:
    return partial(getattr(protocols, load.name), load=load)


def emulate(load: Workload, **options: Any) -> icosian.RunResult[Answer]:
    return icosian.run(protocol(load), load.graph, **options)


def run(load: Workload, **options: Any) -> Answer:
    return total(list(emulate(load, **options).outputs.values()))
