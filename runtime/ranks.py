"""The processes that share a run. By default there is one; `icosian/mpi/` has the other case."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

from icosian.runtime.rounds import Report

T = TypeVar("T")


class Ranks:
    own: Any = None
    """A mask of the addresses that this process runs, or None for all."""

    def gather(self, value: T) -> Sequence[T]:
        """Every rank's value, on every rank."""
        return (value,)

    def exchange(self, report: Report) -> None:
        """Turns this rank's report of a round into that of the whole network."""

    def guard(self) -> AbstractContextManager[object]:
        """An error inside it, on any rank, reaches them all."""
        return nullcontext()

    def traffic(self) -> dict[str, int] | None:
        """What has crossed between the ranks."""
        return None


ONE_PROCESS = Ranks()
