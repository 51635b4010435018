"""The bundled algorithms from end to end, and what watching them costs."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import structlog

from bench.engines import Row
from bench.memory import alone
from bench.on_icosian import find
from bench.timing import fewer, in_turn
from icosian.protocols.catalog import ALGORITHMS


def end_to_end(algorithm: str, n: int, delta: float) -> Row:
    usage = alone(partial(find, algorithm, n, delta))
    rounds, messages = usage.result
    row = {"algorithm": algorithm, "n": n, "delta": delta, "rounds": rounds, "messages": messages}
    return row | {"seconds": usage.seconds, "peak MB": round(usage.peak_mb)}


def algorithms(turns: int) -> Iterator[Row]:
    """At c = 3 and seed 1, with generating the graph and verifying the cycle."""
    sizes = {"dra": (1024, 1.0), "collect": (1024, 0.7)}
    for algorithm in ALGORITHMS:
        yield end_to_end(algorithm, *sizes.get(algorithm, (4096, 0.5)))


def watching(turns: int) -> Iterator[Row]:
    """Time over a plain run's, at n = 1024 (one rotation: 2048). Logs are JSON to a null device."""
    with open(os.devnull, "w") as sink, tempfile.TemporaryDirectory() as folder:
        log = structlog.wrap_logger(
            structlog.WriteLogger(sink), [structlog.processors.JSONRenderer()]
        )
        ways: dict[str, dict[str, Any]] = {
            "plain": {},
            "log": {"log": log},
            "log every message": {"log": log, "log_messages": True},
            "trace": {"trace": os.path.join(folder, "run.trace")},
            "audit": {"audit": True},
        }
        for algorithm, delta in (("dhc2", 0.5), ("dra", 1.0), ("upcast", 0.7)):
            sides = {way: partial(find, algorithm, 1024, delta, **ways[way]) for way in ways}
            timings = in_turn(sides, 1024, fewer(turns))
            costs = {way: timings.ratio(way, "plain") for way in ways if way != "plain"}
            rotation = one_rotation(log, fewer(turns)) if algorithm == "dra" else None
            yield {"algorithm": algorithm, **costs, "one rotation": rotation}


def one_rotation(log: Any, turns: int, n: int = 2048) -> float:
    """The time of a run of `dra` that logs all of its first rotation, over a plain run's."""
    plain = partial(find, "dra", n, 1.0)
    rotations = structlog.testing.LogCapture()
    plain(log=structlog.wrap_logger(None, [rotations]), log_filter={"event": "rotation"})
    whole = {
        "event": ["progress", "rotation", "relay", "renumber"],
        "step": rotations.entries[0]["step"],
    }
    sides = {"plain": plain, "logged": partial(plain, log=log, log_filter=whole)}
    return in_turn(sides, n, turns).ratio("logged", "plain")
