"""Refuses what is too large before anything is allocated for it."""

import contextlib
import math
import os
from pathlib import Path

from icosian.actors.errors import InputError

MAX_NODES = 50_000_000
MAX_EDGES = 2_000_000_000
MAX_FILE_BYTES = 1 << 30
MAX_NESTING = 50

# The least that a run needs, so that only a hopeless one is refused.
_BYTES_PER_NODE = 1500
_BYTES_PER_EDGE = 24
_ALWAYS_THERE = 1 << 20  # Asking the system for its memory would take longer than such a run.


def check_size(n: int, m: float = 0) -> None:
    if n > MAX_NODES:
        raise InputError(f"{n:,} nodes are over the limit of {MAX_NODES:,}")
    if m > MAX_EDGES:
        raise InputError(
            f"{int(m):,} edges are over the limit of {MAX_EDGES:,}, and would not fit in memory"
        )


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"it is nested over the limit of {MAX_NESTING} levels")


def check_memory(n: float, m: float) -> None:
    needed = n * _BYTES_PER_NODE + m * _BYTES_PER_EDGE
    if needed > _ALWAYS_THERE and needed > (there := _memory()):
        raise InputError(
            f"a run on {int(n):,} nodes and {int(m):,} edges needs over {needed / 1e9:,.0f} GB of "
            f"memory, and this machine has {there / 1e9:,.0f} GB"
        )


def _memory() -> float:
    ceilings = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        ceilings.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ValueError, OSError):  # A container's own limit.
        ceilings.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(ceilings)
