"""The one MPI operation that ranks use, through which an error on any rank reaches them all."""

import contextlib
import os
import pickle
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from icosian.actors.errors import IcosianError, InputError, RunError

T = TypeVar("T")

_yield_the_core = getattr(os, "sched_yield", lambda: None)


class Collective:
    def __init__(self, comm: Any) -> None:
        if not hasattr(comm, "Ialltoallv"):
            raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
        self._comm = comm
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        self._failed = False

    def swap(
        self, parts: Sequence[bytes], error: Exception | None = None
    ) -> tuple[list[bytes], Exception | None]:
        """Sends `parts[r]` to rank r. Returns what each sent, and the error that all agree on."""
        attached = b"" if error is None else _pickled(error)
        sizes = np.array([(len(part), len(attached)) for part in parts], np.int64)
        theirs = np.empty_like(sizes)
        _wait(self._comm.Ialltoall(sizes, theirs))
        lengths = theirs.sum(1).tolist()
        data, sent = bytearray(sum(lengths)), b"".join(part + attached for part in parts)
        _wait(self._comm.Ialltoallv([sent, sizes.sum(1).tolist()], [data, lengths]))

        received, errors, start = [], [], 0
        for rank, (part, more) in enumerate(theirs.tolist()):
            received.append(bytes(data[start : start + part]))
            if more:
                errors.append(
                    error
                    if rank == self.rank
                    else _unpickled(data[start + part : start + part + more])
                )
            start += part + more
        self._failed = bool(errors)
        return received, min(errors, key=lambda e: getattr(e, "node", -1), default=None)

    def gather(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        try:
            data = pickle.dumps(value)
        except Exception as failure:
            raise InputError(
                f"what nodes return must be picklable, across ranks: {failure}"
            ) from None
        if (error := self.swap([b""] * self.size)[1]) is not None:
            raise error
        from mpi4py.util import pkl5  # One plain MPI message ends at 2 GiB.

        return list(map(pickle.loads, pkl5.Intracomm(self._comm).allgather(data)))

    @contextlib.contextmanager
    def guard(self) -> Iterator["Collective"]:
        """Ranks move in step, so one that fails tells the others at their next swap."""
        try:
            yield self
            self.gather(None)
        except Exception as error:
            if not self._failed and (agreed := self.swap([b""] * self.size, error)[1]) is not error:
                raise agreed or error from agreed and agreed.__cause__
            raise


def _wait(request: Any) -> None:
    # A blocking call would spin without heeding Ctrl-C, or making room for a rank on its core.
    while not request.Test():
        _yield_the_core()


def _pickled(error: Exception) -> bytes:
    """With as much of it as can travel."""
    bare: Exception = IcosianError(f"a rank raised {error!r}")
    if isinstance(error, RunError):
        bare = type(error)(error.args[0], error.node, error.round, error.edge)
    for candidate in ((error, error.__cause__), (error, None)):
        with contextlib.suppress(Exception):
            pickle.loads(data := pickle.dumps(candidate))
            return data
    return pickle.dumps((bare, None))


def _unpickled(data: bytearray) -> Any:
    error, error.__cause__ = pickle.loads(data)
    return error


def on_ranks(comm: Any) -> contextlib.AbstractContextManager[Collective | None]:
    """An error inside it, on any rank, reaches them all. Without a communicator it gives None."""
    return contextlib.nullcontext() if comm is None else Collective(comm).guard()
