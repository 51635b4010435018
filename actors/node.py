"""`Node`: all that a protocol can know and do. This is the hot path.

The runtime's barrier is the other half of each wait, and shares the private slots with it.
"""

from __future__ import annotations

import operator
from asyncio import CancelledError, Future, Task, current_task
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import pairwise
from random import Random
from typing import Any, NoReturn, TypeVar, overload

from icosian.actors import misuse
from icosian.actors.fields import Unfit
from icosian.actors.inbox import Inbox, Kinds, Letter, Overflow
from icosian.actors.message import Message
from icosian.actors.meter import meter
from icosian.actors.network import Network
from icosian.actors.phase import PhaseScope
from icosian.actors.snapshot import snapshot

A = TypeVar("A", bound=Message)
B = TypeVar("B", bound=Message)
C = TypeVar("C", bound=Message)
D = TypeVar("D", bound=Message)
Mail = Sequence[tuple[int, A]]

EVERY_KIND: Kinds = (Message,)
NO_KIND: Kinds = ()
ASLEEP: frozenset[int] = frozenset()
"""Stands for the used edges of a node that waits or has returned, so one test covers both."""
_MESSAGE_TYPE = type(Message)


class _Nothing(Message):
    """Never sent, so a wait for it reads no mail."""


class Node:
    """One node of the network, as its protocol sees it."""

    __slots__ = (
        "_future",
        "_id",
        "_inbox",
        "_kinds",
        "_neighbors",
        "_net",
        "_phase",
        "_rng",
        "_task",
        "_until",
        "_used",
    )

    _future: Future[list[Letter]]

    def __init__(self, id: int, neighbors: tuple[int, ...], net: Network) -> None:
        self._id = id
        self._neighbors = neighbors
        self._net = net
        self._task: Task[Any] | None = None
        self._inbox: Inbox | None = None
        self._kinds = NO_KIND
        """What the latest wait asked for."""
        self._until: int | None = None
        self._used: Collection[int] | None = None
        self._phase = net.phases["main"]
        self._rng: Random | None = None

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node belongs to its run, and cannot be copied or pickled")

    def __repr__(self) -> str:
        return f"<Node {self._id} in round {self._net.round}>"

    # What a node knows

    @property
    def id(self) -> int:
        """This node's id, in 0..n-1."""
        return self._id

    @property
    def neighbors(self) -> tuple[int, ...]:
        """The neighbors' ids, sorted."""
        return self._neighbors

    @property
    def n(self) -> int:
        """The number of nodes in the network."""
        return self._net.n

    @property
    def m(self) -> int:
        """The number of edges in the network."""
        return self._net.m

    @property
    def round(self) -> int:
        """The current round, from 1."""
        return self._net.round

    @property
    def bandwidth(self) -> int | float:
        """The bits that one message may have: `math.inf` where there is no limit."""
        return self._net.bandwidth

    @property
    def input(self) -> Any:
        """This node's entry in the run's `inputs`, or None."""
        return self._net.inputs.get(self._id)

    @property
    def rng(self) -> Random:
        """A private generator, a function of the run's seed and this node's id."""
        if self._rng is None:
            self._rng = Random(f"{self._net.seed}/{self._id}")
        return self._rng

    def weight(self, neighbor: int) -> Any:
        """The weight of the edge to `neighbor`: 1 if the run has no weights."""
        place = self._place(neighbor)
        return 1 if self._net.weights is None else self._net.weights[self._id][place]

    # Sending

    def send(self, to: int, message: Message) -> None:
        """Sends over one edge. The receiver can read it in the next round."""
        # Inlined for speed: `_place`, `_measure` and `_claim`, which are called only if need be.
        net = self._net
        neighbors = self._neighbors
        try:
            receiver = neighbors[bisect_left(neighbors, to)]
            bits = net.meters[type(message)](message)
        except (LookupError, TypeError, Unfit):
            receiver = -1
        if receiver != to or receiver < 0:
            receiver = neighbors[self._place(to, message)]
            bits = self._measure(message, receiver)
        receivers = (receiver,)
        if self._used is None and bits <= net.widest:
            self._used = receivers
        else:
            self._claim(receivers, message, bits)
        phase = self._phase
        phase.messages += 1
        phase.bits += bits
        net.outbox.append(((self._id, message), receivers, bits, phase))

    def broadcast(self, message: Message, to: Iterable[int] | None = None) -> None:
        """Sends to all neighbors, or to those in `to`."""
        net = self._net
        receivers = self._neighbors if to is None else self._select(to, message)
        try:
            bits = net.meters[type(message)](message)
        except (KeyError, Unfit):
            bits = self._measure(message, receivers[0] if receivers else None)
        if self._used is None and bits <= net.widest:
            self._used = receivers
        else:
            self._claim(receivers, message, bits)
        if copies := len(receivers):
            phase = self._phase
            phase.messages += copies
            phase.bits += copies * bits
            net.outbox.append(((self._id, message), receivers, bits, phase))

    def can_send(self, to: int) -> bool:
        """Whether the edge to the neighbor `to` is still free in this round."""
        self._place(to)
        return self._used is None or (self._used is not ASLEEP and to not in self._used_set())

    def bits(self, message: Message) -> int:
        """What `message` would cost to send, for a protocol that packs up to the bandwidth."""
        return self._measure(message, None)

    def _measure(self, message: Message, receiver: int | None) -> int:
        net, kind = self._net, type(message)
        net.meters[kind] = measure = meter(kind, net.n)
        try:
            return measure(message)
        except Unfit as unfit:
            raise misuse.violation(self, str(unfit), receiver, message) from None

    def _place(self, neighbor: int, message: Message | None = None) -> int:
        try:
            place = bisect_left(self._neighbors, neighbor)
            if self._neighbors[place] == neighbor:
                return place
        except (IndexError, TypeError):
            pass
        raise misuse.not_a_neighbor(self, neighbor, message) from None

    def _select(self, to: Iterable[int], message: Message) -> tuple[int, ...]:
        neighbors = self._neighbors
        try:
            asked = tuple(to)
        except TypeError:
            if isinstance(to, Iterable):
                raise  # The protocol's own generator failed.
            raise misuse.not_a_collection(self, to, message) from None
        if not asked:
            return asked
        try:
            chosen = set(asked)
        except TypeError:
            chosen = set()
        if 6 * len(asked) > len(neighbors):  # One pass beats a search for each.
            receivers = tuple(filter(chosen.__contains__, neighbors))
            if len(receivers) == len(asked):
                return receivers
        receivers = tuple(sorted([neighbors[self._place(one, message)] for one in asked]))
        if len(chosen) < len(receivers):
            twice = next(a for a, b in pairwise(receivers) if a == b)
            raise misuse.edge_taken(self, twice, message)
        return receivers

    def _used_set(self) -> set[int]:
        if not isinstance(self._used, set):
            self._used = set(self._used or ())
        return self._used

    def _claim(self, receivers: tuple[int, ...], message: Message, bits: int) -> None:
        net = self._net
        if self._used is ASLEEP:
            raise misuse.sent_asleep(self, receivers, message)
        if bits > net.bandwidth:
            raise misuse.too_wide(self, receivers, message, bits)
        used = self._used_set()
        if not used.isdisjoint(receivers):
            raise misuse.edge_taken(self, min(used.intersection(receivers)), message)
        used.update(receivers)
        if receivers and bits > net.widest:
            net.widest = bits

    # Waiting. The overloads give type checkers the union of up to four types.

    @overload
    async def next_round(self, a: type[A], /) -> Mail[A]: ...
    @overload
    async def next_round(self, a: type[A], b: type[B], /) -> Mail[A | B]: ...
    @overload
    async def next_round(self, a: type[A], b: type[B], c: type[C], /) -> Mail[A | B | C]: ...
    @overload
    async def next_round(
        self, a: type[A], b: type[B], c: type[C], d: type[D], /
    ) -> Mail[A | B | C | D]: ...
    @overload
    async def next_round(self, *types: type[Message]) -> Mail[Message]: ...
    async def next_round(self, *types: type[Message]) -> Mail[Any]:
        """Waits exactly one round, and returns the queued mail of `types` (none means all)."""
        # All who wait for the next round share one future, and fetch their own mail: the barrier
        # then need not visit them.
        net = self._net
        kinds = types or EVERY_KIND
        if net.tick is None:
            await self.sleep_until(net.round + 1)
            return await self.receive(*types, until=net.round)
        try:
            if kinds != self._kinds or current_task(net.loop) is not self._task or net.closed:
                self._check_wait(kinds)
            net.due.append(self._id)
            self._used = ASLEEP
            net.running -= 1
            if not net.running:
                net.loop.call_soon(net.on_barrier)
            await net.tick
        except CancelledError:
            misuse.cancelled(self)
            raise
        self._used = None
        if net.board is None:
            mail: list[Letter] = net.mail[self._id]
            net.mail[self._id] = None
        else:
            mail = net.pull(self._neighbors)
        if self._inbox is None and net.kind in kinds:
            return mail
        return self._sift(mail)

    @overload
    async def receive(self, a: type[A], /, *, until: int | None = None) -> Mail[A]: ...
    @overload
    async def receive(
        self, a: type[A], b: type[B], /, *, until: int | None = None
    ) -> Mail[A | B]: ...
    @overload
    async def receive(
        self, a: type[A], b: type[B], c: type[C], /, *, until: int | None = None
    ) -> Mail[A | B | C]: ...
    @overload
    async def receive(
        self, a: type[A], b: type[B], c: type[C], d: type[D], /, *, until: int | None = None
    ) -> Mail[A | B | C | D]: ...
    @overload
    async def receive(self, *types: type[Message], until: int | None = None) -> Mail[Message]: ...
    async def receive(self, *types: type[Message], until: int | None = None) -> Mail[Any]:
        """Returns the queued mail of `types`, sleeping until there is some or round `until`."""
        net = self._net
        loop = net.loop
        kinds = types or EVERY_KIND
        if kinds != self._kinds or current_task(loop) is not self._task or net.closed:
            self._check_wait(kinds)
        if self._inbox is not None and (held := self._inbox.take(kinds)):
            if not self._inbox.queues:
                self._inbox = None
            return held
        if until is not None:
            if (until := misuse.as_round(self, until)) <= net.round:
                return []
            net.timers.add(until, self._id)
        self._until = until
        self._used = ASLEEP
        self._future = future = loop.create_future()
        net.running -= 1
        if not net.running:
            loop.call_soon(net.on_barrier)
        try:
            mail: list[Letter] = await future
        except CancelledError:
            misuse.cancelled(self)
            raise
        return mail

    async def sleep_until(self, round: int) -> None:
        """Sleeps without reading until `round` starts. Returns at once if it has."""
        await self.receive(_Nothing, until=misuse.as_round(self, round))

    def _check_wait(self, kinds: Kinds) -> None:
        net = self._net
        if net.closed:
            raise CancelledError
        if current_task(net.loop) is not self._task:
            raise misuse.foreign_wait(self)
        for kind in kinds:
            if not isinstance(kind, _MESSAGE_TYPE):
                raise misuse.not_types(self, kinds)
        self._kinds = kinds

    def _sift(self, letters: list[Letter]) -> list[Letter]:
        """Queues the fresh mail that the wait does not ask for, and returns all that it does."""
        kinds, inbox = self._kinds, self._inbox
        if inbox is None:
            for _, message in () if kinds is EVERY_KIND else letters:
                if type(message) not in kinds:
                    break
            else:
                return letters
            inbox = Inbox(self._net.queue_size)
        try:
            letters = inbox.accept(letters, kinds)
        except Overflow as overflow:
            raise misuse.queue_full(self, *overflow.args) from None
        self._inbox = inbox if inbox.queues else None
        return letters

    # Reporting. None of this can be seen by any node.

    def log(self, /, event: str, **fields: object) -> None:
        """Records a structured event, if anybody listens."""
        if self._net.listening:
            self._net.events.append((self._id, self._phase.name, str(event), snapshot(fields)))

    def count(self, name: str, k: int = 1) -> None:
        """Adds the whole number `k` to the result's `counters[name]`."""
        self._net.counters[str(name)] += operator.index(k)

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Counts the rounds and messages inside its `with` block under `name`."""
        return PhaseScope(self, str(name))
