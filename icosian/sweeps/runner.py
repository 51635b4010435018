"""`sweep`: runs the trials that a file does not hold yet."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

from icosian.actors.errors import IcosianError, InputError
from icosian.actors.wording import as_option, counted, notify
from icosian.declaring import check, completed
from icosian.files import PathLike, check_outputs
from icosian.graphs.arguments import checked_int
from icosian.protocols import catalog
from icosian.runs import loading
from icosian.runs.graph_spec import is_file
from icosian.runs.options import ModelOptions
from icosian.runs.records import Record
from icosian.runs.request import LOADED
from icosian.sweeps import code, functions, grid, store, versions, workers
from icosian.version import __version__

_OTHER = {
    "Icosian": "another version of Icosian",
    "code": "other code",
    "graph file": "another graph file",
}
_Stamp = tuple[object, bytes]
"""A file's times and size, and the digest of its bytes."""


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
    id_space: Any = None,
    knowledge: Any = None,
    bandwidth: Any = "auto",
    vary: Mapping[str, Any] | None = None,
    random_weights: bool = False,
    inputs: Callable[..., Mapping[Any, Any]] | str | None = None,
    setup: Callable[..., Mapping[str, Any]] | str | None = None,
    check: Callable[..., object] | str | None = None,
    max_seconds: float | None = None,
    trials: int = 10,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    only: str | None = None,
    mix_versions: bool = False,
    **options: Any,
) -> list[Record]:
    """Runs each cell of a grid `trials` times, and returns the rows in the grid's order.

    Each argument up to `bandwidth` is a value or a list. An algorithm is a name, a
    "FILE.py:FUNCTION" or a protocol. Rows are appended to `out` as they finish, and those that it
    holds already are not run again, if the same code, graph file and version of Icosian made
    them; `mix_versions` drops that condition. `progress(done, total)` is called at the start and
    per row.

    `graph` is a file or `f(n, seed)`, and `vary` has an axis for each of some parameters of the
    protocol. `inputs(graph, seed)` gives a trial's inputs, `setup(graph, seed, params)` any of
    its options, and `check(graph, result)` judges it.
    A trial that runs for longer than `max_seconds` is an error row with the code `time_limit`.
    `only`, from a failed row's `repeat`, runs that one trial, in this process and without `out`.
    """
    settings = dict(locals())
    return [row for _, row in outcomes(settings.pop("options") | settings)]


DEFAULTS: dict[str, Any] = {"n": None, **(sweep.__kwdefaults__ or {})}


@code.fresh_imports()
def outcomes(settings: Mapping[str, Any]) -> list[tuple[grid.Trial, Record]]:
    """Each trial with its row, given all the arguments of `sweep`."""
    rest = dict(settings)
    axes = {name: rest.pop(name) for name in grid.AXES}
    out, jobs, executor, progress = map(rest.pop, ("out", "jobs", "executor", "progress"))
    only, mixes, params, vary = map(rest.pop, ("only", "mix_versions", "params", "vary"))
    trials = checked_int("trials", rest.pop("trials"), 1)
    seed = checked_int("seed", rest.pop("seed"))
    mixes = check(as_option("mix_versions"), bool, mixes)
    axes["graph"] = grid.values_of(axes["graph"])
    axes["algorithm"] = grid.values_of(axes["algorithm"])
    limit = completed(ModelOptions, {"max_seconds": rest["max_seconds"]})["max_seconds"]
    if limit is not None and executor is None and only is None:
        sources = [*axes["algorithm"], *axes["graph"], *map(rest.get, LOADED)]
        _refuse_endless_files(sources, limit)
    stamps = {file: _stamp(file) for file in filter(is_file, axes["graph"])}
    planned = grid.trials(axes, trials, seed, params or {}, vary or {}, rest)
    if only is not None:
        if rerun := [(trial, trial.perform()) for trial in planned if trial.tag == only]:
            return rerun
        raise InputError(f"no trial is {only!r}: give the other arguments as in the first call")
    jobs = _cores() if jobs is None else checked_int("jobs", jobs, 1)
    if out is not None:
        store.check_path(out)
        check_outputs([out], source_files(one for t in planned for one in t.sources.values()))
    by_key = {grid.key(trial.place): trial for trial in planned}
    stamps |= {file: _stamp(file) for file in {f for trial in planned for f in trial.unloaded}}
    nowhere: Any = nullcontext(([], lambda row: None))
    with nowhere if out is None else store.appending(out) as (stored, append):
        rows = _finished(by_key, stored, out, mixes)
        missing = [trial for key, trial in by_key.items() if key not in rows]
        report = progress or (lambda done, total: None)
        report(len(rows), len(planned))
        work = (
            workers.on_executor(missing, executor)
            if executor
            else workers.on_processes(missing, jobs)
        )
        with closing(work):
            for trial, row in work:
                key = grid.key(trial.place)
                _check_unchanged(_read_anew(trial), stamps)
                rows[key] = _storable(trial, row)
                append(rows[key])
                report(len(rows), len(planned))
    return [(trial, rows[key]) for key, trial in by_key.items()]


@dataclass(frozen=True)
class _Import:
    """A job that runs the top-level code of the file in FILE.py:FUNCTION."""

    source: str
    max_seconds: float
    needs_own_fork = True

    def perform(self) -> None:
        workers.restart_clock("its top-level code")
        with suppress(Exception):  # The sweep will fail likewise, and say why.
            loading.load_function(self.source, {})

    def lost(self, code: str, message: str) -> str:
        return message


def _refuse_endless_files(sources: Iterable[Any], limit: float) -> None:
    """The sweep itself must import them, where nothing could end a loop. So a worker goes first."""
    texts = dict.fromkeys(one for one in sources if isinstance(one, str) and ".py:" in one)
    with closing(workers.on_processes((_Import(one, limit) for one in texts), 1)) as work:
        for job, cause in work:
            if cause:
                raise InputError(f"cannot import it: {cause}", loading.file_of(job.source))


def source_files(sources: Iterable[Any]) -> set[str | None]:
    """The files of these algorithms, graphs and functions, which no output may replace."""
    distinct = {id(one): one for one in sources if one not in list(catalog.ALGORITHMS)}
    return {loading.path_of(one) or functions.file_of(one) for one in distinct.values()}


def _finished(
    planned: Mapping[str, grid.Trial], stored: Sequence[Record], out: PathLike | None, mixes: bool
) -> dict[str, Record]:
    """The stored rows that count as done, by key. A notice says why others do not."""
    fitting, differences = [], {}
    for row in stored:
        if (trial := planned.get(key := grid.key(row["sweep"]))) and not versions.worker_died(row):
            then = versions.version_of(row)
            now = versions.version_of(row | {"version": __version__, "sweep": trial.place})
            if mixes or then == now:
                fitting.append(row)
            else:
                differences[key] = [part for part in _OTHER if then.get(part) != now.get(part)]
    rows = {grid.key(row["sweep"]): row for row in versions.distinct(fitting, mixes)}
    causes = Counter(
        " and ".join(_OTHER[part] for part in parts)
        for key, parts in differences.items()
        if key not in rows
    )
    for cause, count in causes.items():
        notify(
            f"{out} has {counted(count, 'row')} of {cause}: such rows stay in the file, and "
            f"their trials run anew. {as_option('mix_versions', True)} would count them as done"
        )
    known = {_without_captured(row["sweep"]) for row in stored}
    new = planned.keys() - {grid.key(row["sweep"]) for row in stored}
    if any(_without_captured(planned[key].place) in known for key in new):
        notify(
            f"{out} has rows of other code of a lambda, or of a function that captured other "
            "values or was stored by another version: they stay, as cells of their own"
        )
    return rows


def _without_captured(place: Record) -> str:
    """Its key, without what an edit to a lambda or another version may change in a cell."""
    captured = place["cell"].get("captured", {})
    numbers = {name: value for name, value in captured.items() if not isinstance(value, str)}
    return grid.key(place | {"cell": place["cell"] | {"captured": numbers}})


def _storable(trial: grid.Trial, row: Record) -> Record:
    """The row, or an error in its place if `read` would refuse it."""
    if cause := store.refusal(row):
        row = trial.lost("input_error", f"its row cannot be stored: {cause}")
        if cause := store.refusal(row):
            raise InputError(f"a row of these settings cannot be stored: {cause}")
    return row


def _read_anew(trial: grid.Trial) -> frozenset[str]:
    """The files that the trial reads itself, and that must stay as its digests describe them."""
    path = trial.graph.get("graph")
    return trial.unloaded | {path} if is_file(path) else trial.unloaded


def _stamp(file: str, known: _Stamp | None = None) -> _Stamp:
    """The file is read only if its time or size is not that of the `known` stamp."""
    with suppress(OSError), open(file, "rb") as opened:
        status = os.fstat(opened.fileno())
        mark = status.st_ctime_ns, status.st_mtime_ns, status.st_size
        if known and known[0] == mark:
            return known
        return mark, hashlib.file_digest(opened, "sha256").digest()
    return None, b""


def _check_unchanged(files: Iterable[str], stamps: dict[str, _Stamp]) -> None:
    for file in files:
        if (stamp := _stamp(file, stamps[file]))[1] != stamps[file][1]:
            raise IcosianError(f"{file} changed during the sweep: sweep again to use it as it is")
        stamps[file] = stamp


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
