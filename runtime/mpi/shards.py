"""One emulation over many MPI ranks: the coordinator's seam, and the k-machine model's counts."""

import math
import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from icosian.actors.message import qualified_name
from icosian.actors.network import Event, Network, Send, Tally, sender_of
from icosian.runtime import codec
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.mpi.wire import Wire
from icosian.runtime.observers import Observer

_GOLDEN = 0x9E3779B97F4A7C15


class Shards:
    def __init__(self, ranks: Collective, n: int, observers: Sequence[Observer]) -> None:
        """Only rank 0's observers see the run."""
        self.ranks = ranks
        owners = (
            np.arange(1, n + 1, dtype=np.uint64) * np.uint64(_GOLDEN) >> np.uint64(32)
        ) % ranks.size
        self.own = owners == ranks.rank
        self._owners: list[int] = owners.tolist()
        wishes = any(o.wants_events for o in observers), any(o.wants_sends for o in observers)
        self.wants_events, self._wants_sends = ranks.gather(wishes)[0]
        self.traffic = Counter(cross_messages=0, crossings=0, cross_bits=0)
        self.k_machine_rounds = 0
        self._pack = codec.packer(repr)
        wire = Wire()
        self._encoder: Callable[[Any], Any] = wire.encoder
        self._decoder = wire.decoder
        self._elsewhere = Tally("")
        """Takes what another rank counts."""

    def exchange(
        self,
        net: Network,
        sent: list[Send],
        arriving: list[Send],
        lowest: int | None,
        upcoming: int | None,
        live: int,
        busy: int,
    ) -> tuple[list[Send], list[Send], int | None, int | None, int, int]:
        """Ends the round on all ranks.

        Takes what this rank knows: its sends, those that arrive next, the lowest id woken, the next
        busy round, and its live and busy nodes. Gives the sends for its observers, the mail for its
        nodes, and the last four for the whole network.
        """
        me, names = self.ranks.rank, dict[type, int]()
        arriving, letters, busiest = self._split(arriving, names)
        state = (lowest, upcoming, live, busy, busiest)
        news = [b""] * self.ranks.size
        if me and (net.events or (self._wants_sends and sent)):
            news[0] = self._news(net, sent, names)
        elif me:
            net.arrivals.clear()
        table = list(map(qualified_name, names))
        parts = [self._pack((state, table, *part)) for part in zip(letters, news, strict=True)]
        received, error = self.ranks.swap(parts, net.fault)
        if error is not None and not all(received):  # A rank failed outside of any round.
            raise error

        net.fault = error  # type: ignore[assignment]
        states = [self._take(net, sent, arriving, *codec.unpack(part)) for part in received]
        for sends in (arriving, sent):
            sends.sort(key=sender_of)
        lowests, upcomings, lives, busies, busiests = zip(*states, strict=True)
        if bits := max(busiests):
            self.k_machine_rounds += 1 if net.bandwidth == math.inf else -(-bits // net.bandwidth)
        lowest = min((id for id in lowests if id is not None), default=None)
        return (
            sent,
            arriving,
            lowest,
            min(filter(None, upcomings), default=None),
            sum(lives),
            sum(busies),
        )

    def _split(
        self, sends: list[Send], names: dict[type, int]
    ) -> tuple[list[Send], list[list[Any]], int]:
        """The sends that stay, each rank's letters, and the bits on the busiest link from here."""
        me, owners, ranks = self.ranks.rank, self._owners, range(self.ranks.size)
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
            self.traffic.update(
                cross_messages=copies, crossings=crossings, cross_bits=sum(link_bits)
            )
        return local, letters, max(link_bits)

    def _news(self, net: Network, sent: list[Send], names: dict[type, int]) -> bytes:
        """For rank 0's observers. Pickled, since an event's fields may be anything."""
        sends = [
            (
                sender,
                names.setdefault(type(m), len(names)),
                self._encoder(type(m))(m),
                to,
                bits,
                phase.name,
            )
            for (sender, m), to, bits, phase in (sent if self._wants_sends else ())
        ]
        events, net.events = net.events, []
        arrivals, net.arrivals = net.arrivals, {}
        try:
            return pickle.dumps((events, sends, arrivals))
        except Exception:
            return pickle.dumps((list(map(_picklable, events)), sends, arrivals))

    def _take(
        self,
        net: Network,
        sent: list[Send],
        arriving: list[Send],
        state: Any,
        table: Any,
        letters: Any,
        news: bytes,
    ) -> Any:
        make = list(map(self._decoder, table))
        arriving += [
            ((sender, make[kind](*values)), to, 0, self._elsewhere)
            for sender, kind, values, to in letters
        ]
        if news:
            events, sends, arrivals = pickle.loads(news)
            net.events += events
            net.arrivals.update(arrivals)
            sent += [
                ((sender, make[kind](*values)), to, bits, Tally(phase))
                for sender, kind, values, to, bits, phase in sends
            ]
        return state

    def report(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for traffic in self.ranks.gather(self.traffic):
            total.update(traffic)
        return {"count": self.ranks.size, **total, "k_machine_rounds": self.k_machine_rounds}


def _picklable(event: Event) -> Event:
    def value(field: object) -> object:
        try:
            pickle.dumps(field)
        except Exception:
            return repr(field)
        return field

    return (*event[:3], {key: value(field) for key, field in event[3].items()})
