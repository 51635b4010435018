"""Peak memory, each time in a fresh process."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Usage:
    result: Any
    seconds: float
    peak_mb: float
    added_mb: float
    """The peak, less what the process held before the work."""


def peak_mb() -> float:
    """Linux's own figure where there is one: `ru_maxrss` starts at the parent's size there."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure(work: Callable[[], Any]) -> Usage:
    import icosian.api  # noqa: F401 (not a cost of the work)

    before, start = peak_mb(), time.process_time()
    result = work()
    return Usage(result, time.process_time() - start, peak_mb(), peak_mb() - before)


def alone(work: Callable[[], Any]) -> Usage:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, work).result()
