"""Runs trials elsewhere, and yields their rows as they finish."""

import contextlib
import functools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from icosian.actors.errors import IcosianError, InputError
from icosian.actors.wording import Notice, as_option
from icosian.runs.records import Record
from icosian.sweeps.packing import packed
from icosian.sweeps.trial import Trial

Rows = Generator[Record, None, None]

_verified: set[object] = {frozenset()}
"""The code that this worker is known to share with its sweep. A module is imported only once."""


@dataclass(frozen=True)
class _Job:
    """Any pickler can send it, since cloudpickle packs the lambdas and closures inside."""

    trial: Trial

    def __call__(self) -> Record:
        return self.trial.perform()

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return functools.partial, (_perform_packed, packed(self.trial))
        except Exception as error:
            raise InputError(f"cannot send the protocol to a worker: {error}") from None


def _perform_packed(data: bytes) -> Record:
    try:
        trial: Trial = pickle.loads(data)
    except Exception as error:
        raise InputError(f"a worker cannot load the protocol: {error}") from None
    if trial.imported not in _verified:
        found = {one for code in trial.code(trial.request()).values() for one in code.imported}
        for module, name, _ in sorted(found - trial.imported):
            raise InputError(
                f"a worker imported another {module}.{name} than this process has: if its file "
                "has changed, start again to load it, and give other values in params"
            )
        _verified.add(trial.imported)
    return trial.perform()


def on_executor(trials: Sequence[Trial], executor: Executor) -> Rows:
    futures: list[Future[Record]] = []
    try:
        for trial in trials:
            futures.append(executor.submit(_Job(trial)))
        for future in as_completed(futures):
            yield future.result()
    except IcosianError:
        raise
    except Exception as error:
        # A trial's own failure comes back as a row, so no trial is to blame for this one.
        raise IcosianError(f"the executor broke ({error}): sweep again to resume") from None
    finally:
        for future in futures:
            future.cancel()


def on_processes(trials: Sequence[Trial], jobs: int) -> Rows:
    """Not a pool, where one worker's death fails the trials of all."""
    forks = sys.platform == "linux" and multiprocessing.get_start_method(True) in (None, "fork")
    context: Any = multiprocessing.get_context("fork") if forks else _spawning()
    lifeline, held_end = multiprocessing.Pipe(duplex=False)
    waiting = list(reversed(range(len(trials))))
    workers: dict[Any, Any] = {}
    running: dict[Any, int] = {}

    def start() -> None:
        try:
            pipe, theirs = multiprocessing.Pipe()
            inherited = (trials, held_end) if forks else ()
            worker = context.Process(target=_work, args=(theirs, lifeline, *inherited), daemon=True)
            worker.start()
        except OSError as error:
            raise InputError(
                f"cannot start a worker ({error}): lower {as_option('jobs')}"
            ) from None
        workers[pipe] = worker
        theirs.close()

    def stop(pipe: Any) -> int | None:
        worker = workers.pop(pipe)
        if worker.is_alive():
            os.kill(worker.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        worker.join()
        pipe.close()
        code: int | None = worker.exitcode
        return code

    try:
        for _ in range(min(jobs, len(trials))):
            start()
        while waiting or running:
            pipe: Any = wait(list(workers))[0]
            index = running.pop(pipe, None)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                workers[pipe].join(1)
                ended = f"ended with code {stop(pipe)}"
                if index is None:
                    raise IcosianError(f"a worker {ended} before it had a trial") from None
                reason = {"code": "worker_died", "message": f"its worker {ended}"}
                answer = trials[index].failed({"status": "error", "reason": reason})
            if isinstance(answer, Exception):
                raise answer
            if index is not None:
                yield answer
            # A forked worker has the caller's own function, whose state the trial may have changed.
            sources = () if index is None else trials[index].sources.values()
            used_up = forks and any(map(callable, sources))
            if pipe in workers and (used_up or not waiting):
                stop(pipe)
            if waiting and pipe not in workers:
                start()
            elif waiting:
                running[pipe] = index = waiting.pop()
                with contextlib.suppress(OSError):  # A death shows at the next read.
                    pipe.send(index if forks else _Job(trials[index]))
    finally:
        for pipe in list(workers):
            stop(pipe)
        lifeline.close()
        held_end.close()


def _spawning() -> Any:
    """Unlike multiprocessing's, loky's processes do not run the user's script again."""
    from loky.backend import get_context

    return get_context("loky")


def _work(pipe: Any, lifeline: Any, trials: Sequence[Trial] = (), held_end: Any = None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if held_end is not None:
        held_end.close()
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    warnings.simplefilter("ignore", Notice)  # The parent has given them, once.
    sys.stdout = sys.stderr
    answer: Record | InputError | None = None  # The first says that this worker has started.
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(answer)
            job = pipe.recv()
            try:
                answer = trials[job].perform() if trials else job()
            except InputError as error:
                answer = error


def _end_with_parent(lifeline: Any) -> None:
    """Only the parent holds the other end, which closes however the parent dies."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)
