"""The fixed workloads on each engine, and on each event loop."""

import asyncio
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import icosian
from bench import on_asyncio, on_icosian, on_lists, on_simpy
from bench.memory import alone
from bench.timing import fewer, in_turn
from icosian.benchmark.protocols import protocol
from icosian.benchmark.workloads import NAMES, Workload, workload
from icosian.runtime.loop import new_loop

Row = dict[str, Any]

_ENGINES = {"icosian": on_icosian.run, "simpy": on_simpy.run, "lists": on_lists.run}
# The textbook design wakes every node in every round, so it gets fewer of both.
_SHRINK = {"flood": 10, "token": 100, "gossip": 20, "wave": 16}


def engines(turns: int) -> Iterator[Row]:
    """Speed is SimPy's time over the engine's, on the same workload: higher is better."""
    speeds = []
    for name in NAMES:
        for row in _compare(workload(name), _ENGINES, turns):
            speeds += [row["speed"]] * (row["engine"] == "icosian")
            yield row
        peers = {"simpy": on_simpy.run, "asyncio, scaled down": on_asyncio.run}
        yield _compare(workload(name, _SHRINK[name]), peers, fewer(turns))[-1]
    yield {
        "workload": "geometric mean",
        "engine": "icosian",
        "speed": statistics.geometric_mean(speeds),
    }


def small(turns: int) -> Iterator[Row]:
    """Many three-round floods on a ring of 5. Speed is SimPy's time over the engine's."""
    yield from _compare(workload("small"), _ENGINES, turns)


def _compare(load: Workload, runs: dict[str, Any], turns: int) -> list[Row]:
    sides: dict[str, Any] = {engine: partial(load.perform, run) for engine, run in runs.items()}
    counts = on_icosian.emulate(load)
    timings = in_turn(sides, load.n, turns)
    return [
        {
            "workload": load.name,
            "engine": engine,
            "nodes": load.n,
            "rounds/s": round(counts.rounds * load.runs / timings.median(engine)),
            "messages/s": round(counts.messages * load.runs / timings.median(engine)),
            "peak MB": round(alone(side).peak_mb),
            "speed": timings.ratio("simpy", engine),
        }
        for engine, side in sides.items()
    ]


def loops(turns: int) -> Iterator[Row]:
    """Speed is the stock loop's time over uvloop's."""

    def on(factory: Any, load: Workload) -> int:
        with asyncio.Runner(loop_factory=factory) as runner:
            return runner.run(icosian.run_async(protocol(load), load.graph)).messages

    for load in map(workload, NAMES):
        factories = {"uvloop": new_loop, "stock": asyncio.new_event_loop}
        sides = {name: partial(on, factory, load) for name, factory in factories.items()}
        timings = in_turn(sides, load.n, fewer(turns))
        yield {"workload": load.name, "speed": timings.ratio("stock", "uvloop")}


def faults(turns: int) -> Iterator[Row]:
    """Gossip's speed with each fault, over its speed with none."""
    load = workload("gossip")

    def rounds(**options: Any) -> int:
        return on_icosian.emulate(load, **options).rounds

    ways: dict[str, dict[str, Any]] = {"none": {}, "loss": {"loss": 0.1}, "delay": {"delay": 3}}
    sides = {way: partial(rounds, **options) for way, options in ways.items()}
    timings = in_turn(sides, load.n, fewer(turns))
    yield {way: timings.ratio("none", way) for way in ("loss", "delay")}
