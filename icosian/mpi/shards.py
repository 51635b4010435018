"""One run over many MPI ranks: the mail between them, and the k-machine model's counts."""

import math
import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import numpy as np

from icosian import codec
from icosian.actors.journal import Line
from icosian.actors.messages.message import qualified_name
from icosian.actors.state import PhaseCount, Send, sender_of
from icosian.mpi.collective import Collective
from icosian.mpi.wire import Wire
from icosian.runtime.observer import Report
from icosian.runtime.ranks import Ranks

T = TypeVar("T")

_GOLDEN = 0x9E3779B97F4A7C15


def _least(values: list[int | None]) -> int | None:
    return min((value for value in values if value is not None), default=None)


_MERGED: dict[str, Callable[[list[Any]], Any]] = {
    "first_woken": _least,
    "upcoming": _least,
    "live": sum,
    "can_progress": any,
    "relayed": sum,
}
"""How the ranks' reports of a round become one."""


class Shards(Ranks):
    def __init__(self, collective: Collective, n: int) -> None:
        self._collective = collective
        spread = np.arange(1, n + 1, dtype=np.uint64) * np.uint64(_GOLDEN) >> np.uint64(32)
        owners = spread % collective.size
        self.own = owners == collective.rank
        self._owners: list[int] = owners.tolist()
        self._traffic = Counter(cross_messages=0, crossings=0, cross_bits=0)
        self._k_machine_rounds = 0
        self._pack = codec.packer(repr)
        wire = Wire()
        self._encoder: Callable[[Any], Any] = wire.encoder
        self._decoder = wire.decoder
        self._elsewhere = PhaseCount("")  # For mail that its sender's rank has counted.

    def gather(self, value: T) -> Sequence[T]:
        return self._collective.gather(value)

    def guard(self) -> AbstractContextManager[object]:
        return self._collective.guard()

    def exchange(self, report: Report) -> None:
        """Each rank gets the mail for its own nodes, and rank 0 the lines for the log."""
        run, me, names = report.run, self._collective.rank, dict[type, int]()
        report.arriving, letters, busiest = self._split(report.arriving, names)
        own = [getattr(report, name) for name in _MERGED]
        news = [b""] * self._collective.size
        if me and run.journal is not None:
            news[0] = _pickled(run.journal.take(report.round, report.sends, run.arrivals))
            run.arrivals.clear()
        head = (own, busiest, list(map(qualified_name, names)))
        parts = [self._pack((*head, *part)) for part in zip(letters, news, strict=True)]
        received, error = self._collective.swap(parts, run.error)
        if error is not None and not all(received):  # A rank failed outside of any round.
            raise error

        run.error = error  # type: ignore[assignment]
        theirs = list(map(codec.unpack, received))
        for part in theirs:
            self._take(report, *part[2:])
        report.arriving.sort(key=sender_of)
        for at, (name, merge) in enumerate(_MERGED.items()):
            setattr(report, name, merge([part[0][at] for part in theirs]))
        if bits := max(part[1] for part in theirs):
            bandwidth = run.facts.bandwidth
            self._k_machine_rounds += 1 if bandwidth == math.inf else -(-bits // bandwidth)

    def _split(
        self, sends: list[Send], names: dict[type, int]
    ) -> tuple[list[Send], list[list[Any]], int]:
        """The sends that stay, each rank's letters, and the bits on the busiest link from here."""
        me, owners, ranks = self._collective.rank, self._owners, range(self._collective.size)
        local: list[Send] = []
        letters: list[list[Any]] = [[] for _ in ranks]
        link_bits, copies = [0] * len(ranks), 0
        for send in sends:
            letter, receivers, bits, phase = send
            if len(receivers) == 1:
                shares: Any = ((owners[receivers[0]], receivers),)
            else:
                shares = [(r, tuple([v for v in receivers if owners[v] == r])) for r in ranks]
            for rank, share in shares:
                if rank == me:
                    local.append(send if share is receivers else (letter, share, bits, phase))
                elif share:  # A broadcast crosses to each rank once.
                    kind = type(letter[1])
                    number = names.setdefault(kind, len(names))
                    letters[rank].append((letter[0], number, self._encoder(kind)(letter[1]), share))
                    link_bits[rank] += bits
                    copies += len(share)
        if copies:
            crossings = sum(map(len, letters))
            self._traffic.update(
                cross_messages=copies, crossings=crossings, cross_bits=sum(link_bits)
            )
        return local, letters, max(link_bits)

    def _take(self, report: Report, table: Any, letters: Any, news: bytes) -> None:
        make = list(map(self._decoder, table))
        report.arriving += [
            ((sender, make[kind](*values)), to, 0, self._elsewhere)
            for sender, kind, values, to in letters
        ]
        if news and report.run.journal is not None:
            report.run.journal.lines += pickle.loads(news)

    def traffic(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for traffic in self.gather(self._traffic):
            total.update(traffic)
        return {"count": self._collective.size, **total, "k_machine_rounds": self._k_machine_rounds}


def _pickled(lines: list[Line]) -> bytes:
    """Pickled, since an event's fields may be anything."""
    try:
        return pickle.dumps(lines) if lines else b""
    except Exception:
        return pickle.dumps([(*line[:-2], *map(_picklable, line[-2:])) for line in lines])


def _picklable(fields: dict[str, Any] | None) -> dict[str, Any] | None:
    def value(field: object) -> object:
        try:
            pickle.dumps(field)
        except Exception:
            return repr(field)
        return field

    return fields and {key: value(field) for key, field in fields.items()}
