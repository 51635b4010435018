"""Repeats a run, and sums up its throughput and the machine that it ran on."""

import gc
import os
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from icosian.actors.engine import ENGINE
from icosian.actors.wording import notify
from icosian.api import run
from icosian.benchmark.protocols import protocol
from icosian.benchmark.workloads import Workload, workload
from icosian.runs import records
from icosian.runs.records import Record
from icosian.runs.results import per_second
from icosian.runtime.loop import new_loop
from icosian.version import __version__

FORMAT = 1


@dataclass(frozen=True)
class Subject:
    """Something to measure. `perform` runs it once, and gives the run's record."""

    name: str
    n: int
    m: int
    perform: Callable[[], Record]

    def sample(self) -> Record:
        gc.collect()  # Or this run would pay for the garbage of the last.
        record = self.perform()
        sample = {key: record[key] for key in ("status", "rounds", "messages", "seconds")}
        return sample | {"message": records.message_of(record)}


def standard(name: str) -> Subject:
    """One of the fixed workloads."""
    load = workload(name)
    return Subject(name, load.n, load.graph.m, partial(_record, load))


def _record(load: Workload) -> Record:
    """Of all its runs together. A result's own time leaves out the set-up that they measure."""
    start = time.perf_counter()
    result = load.perform(lambda load: run(protocol(load), load.graph))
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
        "rounds": rounds,
        "messages": messages,
        "seconds": seconds,
        "seconds_min": min(times),
        "seconds_max": max(times),
        "spread": (max(times) - min(times)) / seconds,
        "rounds_per_second": per_second(rounds, seconds),
        "messages_per_second": per_second(messages, seconds),
    }


def machine() -> Record:
    loop = new_loop()
    loop.close()
    return {
        "system": platform.system(),
        "processor": platform.machine(),
        "cores": os.cpu_count(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "loop": type(loop).__module__.partition(".")[0],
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
