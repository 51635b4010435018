"""Runs trials elsewhere, and yields their rows as they finish."""

import contextlib
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from multiprocessing.connection import wait
from typing import Any

from icosian.actors.errors import IcosianError, InputError
from icosian.actors.wording import Notice
from icosian.runs import records
from icosian.runs.records import Record
from icosian.sweeps.grid import Trial

Rows = Generator[Record, None, None]


def on_executor(trials: Sequence[Trial], executor: Executor) -> Rows:
    futures = {executor.submit(trial.perform): trial for trial in trials}
    try:
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenExecutor as error:
                # It fails every waiting trial alike, so no row could say which was to blame.
                raise IcosianError(f"the executor broke ({error}): sweep again to resume") from None
            except Exception as error:
                yield futures[future].failed(records.of_error(error))
    finally:
        for future in futures:
            future.cancel()


def on_processes(trials: Sequence[Trial], jobs: int) -> Rows:
    """Not a `ProcessPoolExecutor`, where one worker's death fails the trials of all."""
    # Forking lets a script sweep without a main guard, and a notebook sweep its own functions.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    waiting = list(reversed(range(len(trials))))
    busy: dict[Any, tuple[Any, int]] = {}
    workers = []

    def assign(pipe: Any = None, worker: Any = None) -> None:
        if pipe is None:
            pipe, theirs = context.Pipe()
            worker = context.Process(target=_work, args=(trials, theirs, pipe), daemon=True)
            try:
                worker.start()
            except OSError as error:
                raise InputError(f"cannot start a worker ({error}): lower --jobs") from None
            workers.append((worker, pipe))
            theirs.close()
        busy[pipe] = worker, waiting.pop()
        with contextlib.suppress(OSError):  # A death shows at the next read.
            pipe.send(busy[pipe][1])

    try:
        for _ in range(min(jobs, len(trials))):
            assign()
        while busy:
            pipe: Any = wait(list(busy))[0]
            worker, index = busy.pop(pipe)
            try:
                row = pipe.recv()
            except (EOFError, OSError):
                worker.join()
                reason = {
                    "code": "worker_died",
                    "message": f"its worker ended with code {worker.exitcode}",
                }
                row, pipe = trials[index].failed({"status": "error", "reason": reason}), None
            yield row
            if waiting:
                assign(pipe, worker)
    finally:
        for worker, pipe in workers:
            worker.kill()
            worker.join()
            pipe.close()


def _work(trials: Sequence[Trial], pipe: Any, parents_end: Any) -> None:
    parents_end.close()  # So that this process ends when the parent does.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", Notice)  # The parent has given them, once.
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(trials[pipe.recv()].perform())
