"""Large networks and files, and the time to start."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

from bench import on_icosian
from bench.algorithms import end_to_end
from bench.engines import Row
from bench.memory import alone
from icosian import graphs
from icosian.benchmark.workloads import Workload
from icosian.graphs.graph import pairs


def _three_broadcasts(n: int) -> int:
    return on_icosian.emulate(Workload("flood", graphs.gnp(n, 10 / (n - 1)), [], 3, [])).messages


def scale(turns: int) -> Iterator[Row]:
    """Three broadcast rounds at degree 10. Growth is over a tenth of the nodes."""
    for n in (200_000, 1_000_000):
        small, big = (alone(partial(_three_broadcasts, size)) for size in (n // 10, n))
        yield {
            "nodes": n,
            "seconds": big.seconds,
            "peak MB": round(big.peak_mb),
            "growth in time": big.seconds / small.seconds,
            "growth in memory": big.added_mb / small.added_mb,
        }


def dense(turns: int) -> Iterator[Row]:
    """30 million edges."""
    yield end_to_end("dhc2", 16_384, 0.5)


def large(turns: int) -> Iterator[Row]:
    """55 million edges."""
    yield end_to_end("dhc2", 100_000, 0.7)


def _read(path: Path) -> int:
    return graphs.read(path).m


def reading(turns: int) -> Iterator[Row]:
    """An edge list of mean degree 20, with its lines in a random order."""
    with tempfile.TemporaryDirectory() as folder:
        for n in (50_000, 500_000):
            lines = [f"{u}\t{v}\n" for u, v in pairs(graphs.gnm(n, 10 * n))]
            Random(1).shuffle(lines)
            (path := Path(folder, "edges.txt")).write_text("".join(lines))
            usage = alone(partial(_read, path))
            yield {"lines": usage.result, "seconds": usage.seconds, "peak MB": round(usage.peak_mb)}


def startup(turns: int) -> Iterator[Row]:
    """Wall time of a new interpreter."""
    for arguments in (["-c", "pass"], ["-c", "import icosian"], ["-m", "icosian", "--help"]):
        seconds = []
        for _ in range(turns):
            start = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
            seconds.append(time.perf_counter() - start)
        yield {"command": f"python {' '.join(arguments)}", "seconds": statistics.median(seconds)}
