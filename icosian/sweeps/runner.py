"""`sweep`: runs the trials that a file does not hold yet."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.files import PathLike, check_outputs
from icosian.graphs.arguments import checked_int
from icosian.protocols import catalog
from icosian.runs import loading
from icosian.runs.records import Record
from icosian.sweeps import functions, grid, store, workers
from icosian.version import __version__


def sweep(
    algorithm: Any,
    n: Any = None,
    *,
    variant: Any = "tuned",
    graph: Any = None,
    model: Any = "gnp",
    delta: Any = None,
    c: Any = None,
    p: Any = None,
    degree: Any = None,
    loss: Any = None,
    delay: Any = None,
    bandwidth: Any = "auto",
    vary: Mapping[str, Any] | None = None,
    random_weights: bool = False,
    inputs: Callable[..., Mapping[Any, Any]] | str | None = None,
    check: Callable[..., object] | str | None = None,
    trials: int = 10,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    only: str | None = None,
    **options: Any,
) -> list[Record]:
    """Runs each cell of a grid `trials` times, and returns the rows in the grid's order.

    Each argument up to `bandwidth` is a value or a list. An algorithm is a name, a
    "FILE.py:FUNCTION" or a protocol. Rows are appended to `out` as they finish, and those that it
    holds already are not run again. `progress(done, total)` is called at the start and per row.

    `graph` is a file or `f(n, seed)`, and `vary` has an axis for each of some parameters of the
    protocol. `inputs(graph, seed)` gives a trial's inputs, and `check(graph, result)` judges it.
    `only`, from a failed row's `repeat`, runs that one trial, in this process and without `out`.
    """
    axes = {name: value for name, value in locals().items() if name in grid.AXES}
    options |= {"random_weights": random_weights, "inputs": inputs, "check": check}
    trials, seed = checked_int("trials", trials, 1), checked_int("seed", seed)
    planned = grid.trials(axes, trials, seed, params or {}, vary or {}, options)
    if only is not None:
        if rerun := [trial.perform() for trial in planned if trial.tag == only]:
            return rerun
        raise InputError(f"no trial is {only!r}: give the other arguments as in the first call")
    jobs = _cores() if jobs is None else checked_int("jobs", jobs, 1)
    if out is not None:
        store.check_path(out)
        check_outputs([out], source_files(one for t in planned for one in t.sources.values()))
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


def source_files(sources: Iterable[Any]) -> set[str | None]:
    """The files of these algorithms, graphs and functions, which no output may replace."""
    distinct = {id(one): one for one in sources if one not in list(catalog.ALGORITHMS)}
    return {loading.path_of(one) or functions.file_of(one) for one in distinct.values()}


def _finished(
    planned: Sequence[grid.Trial], stored: Sequence[Record], out: PathLike | None
) -> dict[str, Record]:
    """The stored rows by key, with a notice where one may be another function's."""
    rows = {grid.key(row["sweep"]): row for row in stored}
    released = {_by_name(row["sweep"]): row for row in stored if not _digests(row["sweep"])}
    namesakes = Counter(_by_name(trial.place) for trial in planned)
    doubts = {}
    for place in (trial.place for trial in planned):
        cell, named = place["cell"], _by_name(place)
        if row := rows.get(grid.key(place)):
            then = _digests(row["sweep"])
            for keyword, digest in _digests(place).items():
                if then.get(keyword, digest) != digest:
                    code = "other code, or from another version of Python"
                    is_data = keyword == "graph" and "file" in row["graph"]
                    doubts[cell[keyword]] = f"come from {'another graph' if is_data else code}"
        # Release 0.1 stored neither `code` nor `captured`. Its row serves if one function fits.
        elif (row := released.get(named)) and namesakes[named] == 1:
            rows[grid.key(place)] = row | {"sweep": place}
            doubts[cell["algorithm"]] = "do not say which values it had captured"
    for name, doubt in doubts.items():
        notify(f"{out}: rows of {name} {doubt}. They are kept: if it differs, use a new file")
    edited = {_without_lambdas(row["sweep"]) for row in stored}
    if any(grid.key(t.place) not in rows and _without_lambdas(t.place) in edited for t in planned):
        notify(
            f"{out} has rows from other code of a lambda, which may have changed. "
            "They are kept as cells of their own, and the trials run anew"
        )
    return rows


def _without_lambdas(place: Record) -> str:
    captured = place["cell"].get("captured", {})
    values = {name: None if name.endswith("<lambda>") else v for name, v in captured.items()}
    return grid.key(place | {"cell": place["cell"] | {"captured": values}})


def _by_name(place: Record) -> str:
    cell = {name: value for name, value in place["cell"].items() if name != "captured"}
    return functions.without_digests(grid.key(place | {"cell": cell}))


def _digests(place: Record) -> dict[str, str]:
    return {**({"algorithm": place["code"]} if "code" in place else {}), **place.get("sources", {})}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
