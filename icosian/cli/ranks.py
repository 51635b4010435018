"""The command under `mpiexec`, where every rank runs it and only rank 0 speaks."""

import os
import sys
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
def only_rank_0_speaks(comm: Any) -> Iterator[None]:
    """Ctrl-C may catch a rank anywhere, so it ends all ranks by force."""
    if comm.rank:
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    try:
        yield
    except KeyboardInterrupt:
        say("interrupted")
        os._exit(Exit.INTERRUPTED)  # mpiexec then ends the others.


@contextmanager
def executor(mpi: bool) -> Iterator[tuple[bool, Any]]:
    """Whether this process leads, and its executor. Other ranks work until the leader is done."""
    if not mpi:
        yield True, None
        return
    comm = world()
    from mpi4py.futures import MPICommExecutor

    with only_rank_0_speaks(comm), MPICommExecutor(comm) as pool, only_rank_0_speaks(comm):
        yield pool is not None, pool
