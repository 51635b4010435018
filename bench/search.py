"""`explore` beside a loop over `run` at another revision, and on two jobs beside one."""

import json
import subprocess
import sys
from collections.abc import Iterator

from bench.engines import Row
from bench.revision import RELEASE, ROOT, Side, unpacked
from bench.timing import Timings, fewer, order


def search(turns: int, against: str = RELEASE) -> Iterator[Row]:
    """A four-round flood on each connected graph of 6 nodes, in wall time."""
    with unpacked(against) as old:
        yield from compare(f"run at {against}", Side(old), 6, fewer(turns))


def compare(name: str, looping: Side, n: int, turns: int) -> Iterator[Row]:
    one = "explore, 1 job"
    sides = {name: (looping, None), one: (Side(ROOT), 1), "explore, 2 jobs": (Side(ROOT), 2)}
    timings, engines, counts = Timings({side: [] for side in sides}), {}, set()
    for turn in range(turns):
        for side in order(sides, turn):
            where, jobs = sides[side]
            command = [sys.executable, "-m", "bench.search_side", json.dumps([n, jobs])]
            printed = subprocess.check_output(command, cwd=where.tree, env=where.environment())
            seconds, cases, messages, engines[side] = json.loads(printed)
            timings.seconds[side].append(seconds)
            counts.add((cases, messages))
        if len(counts) > 1:
            raise AssertionError(f"the sides disagree: {counts}")
    for side in sides:
        yield {
            "side": side,
            "engine": engines[side],
            "cases": cases,
            "seconds": timings.median(side),
            "cases a second": round(cases / timings.median(side)),
            "over the loop": timings.ratio(name, side),
            "over 1 job": timings.ratio(one, side),
        }
