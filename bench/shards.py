"""One run on two MPI ranks, beside the same run in one process."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import icosian
from bench.engines import Row
from bench.memory import peak_mb
from bench.on_icosian import find

N = 16_384
_ROUNDS = 20_000


async def _idle(node: icosian.Node) -> None:
    for _ in range(_ROUNDS):
        await node.next_round()


def _measure(comm: Any) -> None:
    start = time.perf_counter()
    counts = find("dhc2", N, 0.5, comm=comm)
    seconds, peaks = time.perf_counter() - start, comm.allgather(peak_mb()) if comm else [peak_mb()]
    barrier = icosian.run(_idle, icosian.graphs.ring(4), comm=comm).seconds / _ROUNDS
    if not comm or comm.rank == 0:
        print(json.dumps([counts, seconds, max(peaks), barrier]))


def shards(turns: int) -> Iterator[Row]:
    """DHC2 at n = 16384 in wall time, and an empty round of 4 nodes."""
    command = [sys.executable, "-m", "bench.shards"]
    mpiexec = [str(Path(sys.executable).with_name("mpiexec")), "-n", "2"]
    alone, sharded = (
        json.loads(subprocess.check_output(c)) for c in (command, [*mpiexec, *command, "mpi"])
    )
    if alone[0] != sharded[0]:
        raise AssertionError(f"the sides disagree: {alone[0]} and {sharded[0]}")
    for ranks, (_, seconds, peak, barrier) in enumerate((alone, sharded), 1):
        yield {
            "ranks": ranks,
            "seconds": seconds,
            "speed": alone[1] / seconds,
            "peak MB a rank": round(peak),
            "memory": peak / alone[2],
            "µs a round": round(barrier * 1e6),
        }


if __name__ == "__main__":
    from icosian.cli.ranks import world

    _measure(world() if sys.argv[1:] else None)
