"""`sweep`: runs the trials that a file does not hold yet."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import Any

from icosian.actors.wording import notify
from icosian.files import PathLike, check_outputs
from icosian.graphs.arguments import checked_int
from icosian.runs import loading
from icosian.runs.records import Record
from icosian.sweeps import functions, grid, store, workers
from icosian.version import __version__


def sweep(
    algorithm: Any,
    n: Any,
    *,
    variant: Any = "tuned",
    model: Any = "gnp",
    delta: Any = None,
    c: Any = None,
    p: Any = None,
    bandwidth: Any = "auto",
    trials: int = 10,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> list[Record]:
    """Runs each cell of a grid `trials` times, and returns the rows in the grid's order.

    Each argument up to `bandwidth` is a value or a list. An algorithm is a name, a
    "FILE.py:FUNCTION" or a protocol. Rows are appended to `out` as they finish, and those that it
    holds already are not run again. `progress(done, total)` is called at the start and per row.
    """
    axes = {name: value for name, value in locals().items() if name in grid.AXES}
    planned = grid.trials(
        axes, checked_int("trials", trials, 1), checked_int("seed", seed), params or {}, options
    )
    jobs = _cores() if jobs is None else checked_int("jobs", jobs, 1)
    if out is not None:
        store.check_path(out)
        algorithms = [trial.algorithm for trial in planned if trial.place["trial"] == 0]
        check_outputs([out], {loading.file_of(one) or functions.file_of(one) for one in algorithms})
    nowhere: Any = nullcontext(([], lambda row: None))
    with nowhere if out is None else store.appending(out) as (stored, append):
        rows = _finished(planned, stored, out)
        missing = [trial for trial in planned if grid.key(trial.place) not in rows]
        if missing and any(row.get("version") != __version__ for row in stored):
            notify(f"{out} has rows of another version, in which a seed's run may differ")
        report = progress or (lambda done, total: None)
        report(done := len(planned) - len(missing), len(planned))
        work = (
            workers.on_executor(missing, executor)
            if executor
            else workers.on_processes(missing, jobs)
        )
        with closing(work):
            for row in work:
                append(row)
                rows[grid.key(row["sweep"])] = row
                report(done := done + 1, len(planned))
    return [rows[grid.key(trial.place)] for trial in planned]


def _finished(
    planned: Sequence[grid.Trial], stored: Sequence[Record], out: PathLike | None
) -> dict[str, Record]:
    """The stored rows by key, with a notice where one may be another function's."""

    def by_name(place: Record) -> str:
        cell = {name: value for name, value in place["cell"].items() if name != "captured"}
        return grid.key(place | {"cell": cell})

    rows = {grid.key(row["sweep"]): row for row in stored}
    namesakes = Counter(by_name(trial.place) for trial in planned)
    doubts = {}
    for place in (trial.place for trial in planned if "code" in trial.place):
        name, named = place["cell"]["algorithm"], by_name(place)
        if row := rows.get(grid.key(place)):
            if row["sweep"].get("code", place["code"]) != place["code"]:
                doubts[name] = "come from other code, or from another version of Python"
        # Release 0.1 stored neither `code` nor `captured`. Its row serves if one function fits.
        elif (row := rows.get(named)) and "code" not in row["sweep"] and namesakes[named] == 1:
            rows[grid.key(place)] = row | {"sweep": place}
            doubts[name] = "do not say which values it had captured"
    for name, doubt in doubts.items():
        notify(f"{out}: rows of {name} {doubt}. They are kept: if it differs, use a new file")
    return rows


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
