"""Repeats a run, and sums up its throughput and the machine that it ran on."""

import gc
import importlib
import json
import os
import platform
import re
import statistics
import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from icosian.actors.engine import ENGINE
from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.api import run
from icosian.benchmark.protocols import protocol
from icosian.benchmark.workloads import Workload, workload
from icosian.graphs.formats.source import opened
from icosian.graphs.graph import Graph, edges_of
from icosian.mpi.collective import Collective
from icosian.privacy import short_values
from icosian.runs import records
from icosian.runs.plan import OPTIONS
from icosian.runs.records import Record
from icosian.runs.request import Request
from icosian.runs.results import per_second
from icosian.runtime.loop import new_loop, opened_by
from icosian.version import __version__

FORMAT = 2
LOOPS = ("uvloop", "asyncio")
USUAL_QUEUE_SIZE: int = OPTIONS["queue_size"].default


def usual_loop() -> str:
    loop = new_loop()
    loop.close()
    return type(loop).__module__.partition(".")[0]


def check_loop(name: str) -> None:
    if name not in LOOPS:
        raise InputError(f"--loop takes {' or '.join(LOOPS)}, not {name!r}")
    try:
        importlib.import_module(name)
    except ImportError:
        raise InputError(f"--loop {name} needs that package: pip install {name}") from None


@dataclass(frozen=True)
class Subject:
    """Something to measure. `perform` runs it once, and gives the run's record."""

    name: str
    n: int
    m: int
    perform: Callable[[], Record]
    settings: Record = field(default_factory=dict)
    """What else decides its work."""
    loop: str = field(default_factory=usual_loop)

    def sample(self) -> Record:
        gc.collect()  # Or this run would pay for the garbage of the last.
        with opened_by(importlib.import_module(self.loop).new_event_loop):
            record = self.perform()
        sample = {key: record[key] for key in ("status", "rounds", "messages", "seconds")}
        return sample | {"message": records.message_of(record)}


def standard(name: str, queue_size: int = USUAL_QUEUE_SIZE) -> Subject:
    """One of the fixed workloads."""
    load = workload(name)
    heading = {"seed": 0, "variant": None, "graph": None, "options": {"queue_size": queue_size}}
    settings = _settings(heading, load.graph, ranks=1)
    return Subject(name, load.n, load.graph.m, partial(_record, load, queue_size), settings)


def requested(
    name: str, request: Request, ranks: Collective | None, files: Sequence[str | None]
) -> Subject:
    """A bundled algorithm, or a user's protocol. `files` are the flags that may name JSON files."""
    graph = request.graph
    settings = _settings(request.heading(), graph, ranks.size if ranks else 1)
    for path in filter(os.path.isfile, filter(None, files)):
        with opened(path) as source:
            text = json.dumps(source.json(), sort_keys=True)
        settings["data_checksum"] += f"{zlib.crc32(text.encode()):08x}"
    return Subject(name, graph.n, graph.m, partial(request.record, ranks=ranks), settings)


def _settings(heading: Record, graph: Graph, ranks: int) -> Record:
    kept: Record = short_values({k: heading[k] for k in ("seed", "variant", "graph", "options")})
    params = kept["options"].pop("params", {})
    checksums = {"graph_checksum": _checksum(graph), "data_checksum": ""}
    return kept | {"params": params, **checksums, "ranks": ranks}


def _checksum(graph: Graph) -> str:
    """Of the edges and their weights, in any order. Reports hold it, so it must never change."""
    edges, total, seen = edges_of(graph), 0, 0
    for u, v in edges.blocks():
        keys = (np.minimum(u, v).astype(np.int64) * graph.n + np.maximum(u, v)).astype(np.uint64)
        if edges.weights is not None:
            weights = map(hash, edges.weights.values[seen : seen + len(u)])
            keys = _mixed(keys) + np.fromiter(weights, np.int64).view(np.uint64)
        total, seen = total + int(_mixed(keys).sum()), seen + len(u)
    return f"{total % 2**64:016x}"


def _mixed(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spreads each key over all 64 bits, so that other edges do not add up to the same sum."""
    for _ in range(3):
        keys = (keys ^ (keys >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return keys


def _record(load: Workload, queue_size: int) -> Record:
    """Of all its runs together. A result's own time leaves out the set-up that they measure."""
    # Checking an option would add to the time of each small run.
    options: Record = {} if queue_size == USUAL_QUEUE_SIZE else {"queue_size": queue_size}
    start = time.perf_counter()
    result = load.perform(lambda load: run(protocol(load), load.graph, **options))
    seconds = result.seconds if load.runs == 1 else time.perf_counter() - start
    record = records.of_result(result) | {"seconds": seconds}
    return record | {count: record[count] * load.runs for count in ("rounds", "messages")}


def throughput(subject: Subject, samples: Sequence[Record]) -> Record:
    """The entry of `subject` in a report."""
    times = [sample["seconds"] for sample in samples]
    seconds = statistics.median(times)
    middle = sorted(samples, key=itemgetter("messages", "rounds"))[(len(samples) - 1) // 2]
    rounds, messages = middle["rounds"], middle["messages"]
    if len({(sample["rounds"], sample["messages"]) for sample in samples}) > 1:
        seconds = middle["seconds"]  # One run's counts over another's time would be no rate.
        notify(
            f"the counts of {subject.name} differ between repeats, so these are the middle run's: "
            "a protocol repeats itself if it draws only from node.rng and keeps no global state"
        )
    return {
        "name": subject.name,
        "n": subject.n,
        "m": subject.m,
        **subject.settings,
        "loop": subject.loop,
        "rounds": rounds,
        "messages": messages,
        "seconds": seconds,
        "seconds_min": min(times),
        "seconds_max": max(times),
        "spread": (max(times) - min(times)) / seconds,
        "rounds_per_second": per_second(rounds, seconds),
        "messages_per_second": per_second(messages, seconds),
    }


def _cpu() -> str:
    """Its model, which `platform` does not tell on Linux."""
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor()


def machine() -> Record:
    return {
        "system": platform.system(),
        "processor": platform.machine(),
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "loop": usual_loop(),
    }


def report(entries: Sequence[Record], repeat: int) -> Record:
    return {
        "format": FORMAT,
        "version": __version__,
        "engine": ENGINE,
        "machine": machine(),
        "repeat": repeat,
        "workloads": list(entries),
    }
