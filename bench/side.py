"""One side of `revision`: a process that runs one case each time that it is sent a line.

It also runs on other revisions of Icosian, so it imports only what they all have.
"""

import gc
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from bench import on_icosian
from bench.memory import peak_mb
from icosian.benchmark.workloads import Workload, total, workload


def _emulate(load: Workload) -> tuple[int, ...]:
    result = on_icosian.emulate(load)
    return result.rounds, result.messages, result.bits, *total(list(result.outputs.values()))


def loaded_engine() -> str:
    """By what was loaded, since an installed copy may stand in for what this tree lacks."""
    modules = [module for name, module in sys.modules.items() if name.startswith("icosian.")]
    files = [file for module in modules if (file := getattr(module, "__file__", None))]
    if strays := [file for file in files if not Path(file).resolve().is_relative_to(Path.cwd())]:
        raise AssertionError(f"{strays[0]} is not of the tree in {Path.cwd()}")
    return "compiled" if any(f.endswith(tuple(EXTENSION_SUFFIXES)) for f in files) else "python"


def serve(name: str, size: dict[str, Any]) -> None:
    """`size` has `n` and `delta` for an algorithm, and may have `shrink` for a workload."""
    import icosian.api  # noqa: F401 (not a cost of the work)

    work: Callable[[], tuple[int, ...]]
    if "n" in size:
        work = partial(on_icosian.find, name, **size)
    else:
        work = partial(workload(name, **size).perform, _emulate)
    for _ in sys.stdin:
        gc.collect()
        start = time.process_time()
        counts = work()
        seconds = time.process_time() - start
        turn = {"seconds": seconds, "counts": counts, "peak": peak_mb(), "engine": loaded_engine()}
        print(json.dumps(turn), flush=True)


if __name__ == "__main__":
    serve(*json.loads(sys.argv[1]))
