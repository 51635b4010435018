"""The command under `mpiexec`, where every rank runs it and only rank 0 speaks."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from icosian.actors.errors import InputError
from icosian.cli.console import Exit, say


def world() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "--mpi needs mpi4py and an MPI library: pip install mpi4py mpich"
        ) from None
    return MPI.COMM_WORLD


@contextmanager
def _led_by_rank_0(comm: Any) -> Iterator[None]:
    """Ctrl-C may catch the ranks anywhere, so only rank 0 heeds it, and aborts the others."""
    if comm.rank:
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    except KeyboardInterrupt:
        say("interrupted")
        time.sleep(0.1)  # For mpiexec to pass that on.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a line of its own.
        comm.Abort(Exit.INTERRUPTED)


@contextmanager
def collective(mpi: bool) -> Iterator[Any]:
    """The ranks that share one run, or None. An error on any of them ends all."""
    if not mpi:
        yield None
        return
    from icosian.mpi.collective import on_ranks

    with _led_by_rank_0(comm := world()), on_ranks(comm) as group:
        yield group


@contextmanager
def executor(mpi: bool) -> Iterator[tuple[bool, Any]]:
    """Whether this process leads, and its executor. Other ranks work until the leader is done."""
    if not mpi:
        yield True, None
        return
    comm = world()
    from mpi4py.futures import MPICommExecutor

    # Twice: the workers are inside the executor from the start, and leaving it waits for them.
    with _led_by_rank_0(comm), MPICommExecutor(comm) as pool, _led_by_rank_0(comm):
        yield pool is not None, pool
