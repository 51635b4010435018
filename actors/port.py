"""The rules of a round. A `Port` is all that stands between a node and what drives it.

Theory of operation
-------------------
A protocol talks to its `Node`, and the node to its port. On the port's other side is a *driver*:
the coordinator (`runtime/coordinator.py`), or a lane that runs one protocol inside another. This
is the path of one message:

1. `Port.send` checks the edge, the fields and the bits, counts them, and leaves the message in
   the driver's outbox.
2. The sender waits. `Port.begin_...` notes which `kinds` of mail it wants and `until` when, and
   its task parks on the port as it would on a future.
3. Once all who ran in this round wait or have returned, the driver starts the next one. It sorts
   the outbox by receiver (`runtime/delivery.py`), and calls `Port.accept` with each one's letters.
4. `accept` puts those that the wait does not ask for in their edges' bounded queues (`inbox.py`),
   and says whether the wait is over.
5. If so, the driver calls `Port.wake`. The receiver's task runs inside that call, until it waits
   again or returns.

A port does no I/O, and knows of no other port. A broken rule is raised at the protocol's line and
also kept in `Network.fault`, which the coordinator raises when the round ends.
"""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Callable, Collection, Generator, Iterable
from contextvars import Context
from typing import Any

from icosian.actors import misuse, primitives
from icosian.actors.escape import raise_in_protocol
from icosian.actors.fields import Unfit
from icosian.actors.inbox import Inbox, Kinds, Letter, Overflow
from icosian.actors.message import Message
from icosian.actors.meter import add_tag
from icosian.actors.network import Driver, Network


class _Nothing(Message):
    """Never sent, so a wait for it reads no mail."""


_EVERY_KIND: Kinds = (Message,)
_NO_KIND: Kinds = (_Nothing,)
_MESSAGE_TYPE = type(Message)
_ASLEEP: frozenset[int] = frozenset()
"""Stands for the used edges of a node that waits or has returned, so one test covers both."""

# So many waits in one round that end at once, with no mail, are a loop that will never end.
_MOST_EMPTY_WAITS = 1_000_000
_MOST_EMPTY_WAITS_AFTER_A_FAULT = 100

_current_task: Callable[[Any], Any] = asyncio.current_task
if sys.version_info < (3, 12):  # Where that is a slow wrapper around this.
    _current_task = vars(asyncio.tasks)["_current_tasks"].get


class Port:
    """One node's used edges, its wait and its unread mail."""

    __slots__ = (
        *("id", "neighbors", "net", "driver", "task", "coroutine", "phase"),
        *("waiting", "kinds", "until", "mail", "inbox", "on_park", "lanes", "stale", "stale_since"),
        *("_used", "_is_cut_off", "_empty_waits", "_resume", "_context"),
        *("_asyncio_future_blocking", "_loop"),
    )

    def __init__(self, id: int, neighbors: tuple[int, ...], net: Network, driver: Driver) -> None:
        self.id = id
        self.neighbors = neighbors
        self.net = net
        self.driver = driver
        self.task: asyncio.Task[Any] | None = None  # None once the protocol has returned.
        self.coroutine: Any = None
        self.phase = driver.phases["main"]
        self.waiting = False
        self.kinds = _EVERY_KIND  # What the latest wait asked for,
        self.until: int | None = None  # and its deadline.
        self.inbox: Inbox | None = None
        self.on_park: Callable[[Port], object] | None = None
        self.lanes: tuple[Port, ...] = ()  # The ports of the lanes that this node is driving.
        self.stale: type | None = None  # The type of the mail for lanes that have all ended.
        self.stale_since = 0
        self._used: Collection[int] | None = None
        self.mail: list[Letter] | None = None
        self._is_cut_off = False
        self._empty_waits = 0
        self._resume: Callable[[Any], object] | None = None
        self._context: Any = None
        self._asyncio_future_blocking = False
        self._loop = net.loop

    # Sending: one message on an edge in a round, with its fields in range, within the bandwidth.

    def send(self, to: int, message: Message) -> None:
        place = primitives.place_of(self.neighbors, to)
        if place < 0:
            raise misuse.not_a_neighbor(self, to, message)
        self._post((self.neighbors[place],), message)

    def broadcast(self, message: Message, to: Iterable[int] | None) -> None:
        receivers = self.neighbors
        if to is not None:
            try:
                asked = tuple(to)
            except TypeError:
                if isinstance(to, Iterable):
                    raise  # The protocol's own generator failed.
                raise misuse.not_a_collection(self, to, message) from None
            receivers = primitives.subset(self.neighbors, asked)
            if len(receivers) < len(asked):
                raise misuse.bad_receivers(self, asked, message)
        self._post(receivers, message)

    def _post(self, receivers: tuple[int, ...], message: Message) -> None:
        driver, phase, copies = self.driver, self.phase, len(receivers)
        try:
            bits = self.net.meters[type(message)](message)
        except (KeyError, Unfit):  # A new type, or an error to word.
            bits = self.measure(message, receivers)
        if type(message) is not driver.kind:
            driver.kind = None if driver.outbox else type(message)
        if bits > driver.widest:  # Nothing narrower can be over the bandwidth.
            if bits > self.net.bandwidth:
                raise misuse.too_wide(self, receivers, message, bits)
            if copies:
                driver.widest = bits
        if self._used is None:
            self._used = receivers
        elif self._is_cut_off:
            return
        else:
            self._claim(receivers, message)
        if copies:
            phase.messages += copies
            phase.bits += copies * bits
            driver.outbox.append(((self.id, message), receivers, bits, phase))

    def measure(self, message: Message, receivers: tuple[int, ...]) -> int:
        """Checks the fields, and gives the bits."""
        meters = self.net.meters
        try:
            bits_of = meters.get(type(message)) or add_tag(meters, type(message), self.net.n)
            return bits_of(message)
        except Unfit as unfit:
            raise misuse.unfit(self, receivers, message, unfit) from None

    def _claim(self, receivers: tuple[int, ...], message: Message) -> None:
        if self._used is _ASLEEP:
            raise misuse.sent_asleep(self, receivers, message)
        used = self._used_edges()
        for to in receivers:
            if to in used:
                raise misuse.edge_taken(self, to, message)
        used.update(receivers)

    def _used_edges(self) -> set[int]:
        """As a set, which a node that sends once in a round never needs."""
        if not isinstance(self._used, set):
            self._used = set(self._used or ())
        return self._used

    def can_send(self, to: int) -> bool:
        self.place(to)
        return self._used is None or (self._used is not _ASLEEP and to not in self._used_edges())

    def place(self, neighbor: int) -> int:
        place = primitives.place_of(self.neighbors, neighbor)
        if place < 0:
            raise misuse.not_a_neighbor(self, neighbor, None)
        return place

    # Waiting. Each `begin_` gives the mail if the wait is over at once, and else None: the task
    # must then park, and finds its `mail` when it is woken.

    def begin_next_round(self, kinds: Kinds) -> list[Letter] | None:
        if kinds != self.kinds or _current_task(self._loop) is not self.task or self.net.closed:
            self._ask_for(kinds)
        self.until, self._used, self._empty_waits = self.driver.round + 1, _ASLEEP, 0
        self.waiting = self._asyncio_future_blocking = True
        return None

    def begin_receive(self, kinds: Kinds, until: int | None) -> list[Letter] | None:
        if kinds != self.kinds or _current_task(self._loop) is not self.task or self.net.closed:
            self._ask_for(kinds)
        if self.inbox is not None:
            held = self.inbox.take(self.kinds)
            if held:
                self.inbox = self.inbox if self.inbox.queues else None
                return held
        if until is not None:
            if type(until) is not int:
                until = misuse.as_round(self, until)
            if until <= self.driver.round:
                if not self._spins():
                    return []
                misuse.spinning(self, until)
                until = None  # Not raised, since the loop might catch it: the node is put to sleep.
        self.until, self._used, self._empty_waits = until, _ASLEEP, 0
        self.waiting = self._asyncio_future_blocking = True
        return None

    def begin_sleep(self, round: int) -> list[Letter] | None:
        if type(round) is not int:
            round = misuse.as_round(self, round)
        return self.begin_receive(_NO_KIND, round)

    def _ask_for(self, kinds: Kinds) -> None:
        """Checks a wait. One that is just like the last needs no check."""
        if self.net.closed:
            self._empty_waits += 1
            if self._empty_waits > _MOST_EMPTY_WAITS_AFTER_A_FAULT:  # It swallows every error.
                raise_in_protocol(asyncio.CancelledError())
            raise asyncio.CancelledError
        if _current_task(self._loop) is not self.task:
            raise misuse.foreign_wait(self)
        for kind in kinds:
            if not isinstance(kind, _MESSAGE_TYPE):
                raise misuse.not_types(self, kinds)
        self.kinds = kinds or _EVERY_KIND

    def _spins(self) -> bool:
        self._empty_waits += 1
        if self._empty_waits <= _MOST_EMPTY_WAITS_AFTER_A_FAULT:
            return False
        fault = self.net.fault  # That of a lower id is reported anyway, so why go on?
        return self._empty_waits > _MOST_EMPTY_WAITS or (fault is not None and fault.node < self.id)

    # The driver's side.

    def accept(self, letters: list[Letter], kind: type | None) -> bool:
        """Takes this round's mail, and says whether the wait is over.

        `kind` is the letters' type, if all are known to share one. Most often the node wants all
        that has come, and gets the very list.
        """
        if self.inbox is not None or kind not in self.kinds:
            try:
                letters = self._sift(letters)
            except Overflow as overflow:
                misuse.queue_full(self, *overflow.args)
                return False
        if not letters and self.until != self.driver.round:
            return False
        self.waiting = False
        self.mail = letters
        self._used = None
        return True

    def _sift(self, letters: list[Letter]) -> list[Letter]:
        """Queues the fresh mail that the wait does not ask for, and returns all that it does."""
        kinds, inbox = self.kinds, self.inbox
        if self.stale is not None:
            fresh = [letter for letter in letters if type(letter[1]) is not self.stale]
            if self.driver is self.net.driver:  # A lane's letters are only parts of messages.
                self.net.undelivered += len(letters) - len(fresh)
            letters = fresh
        if inbox is None:
            if kinds == _EVERY_KIND:
                return letters
            for letter in letters:
                if type(letter[1]) not in kinds:
                    break
            else:
                return letters
            inbox = Inbox(self.net.queue_size)
        letters = inbox.accept(letters, kinds)
        self.inbox = inbox if inbox.queues else None
        return letters

    @property
    def reads(self) -> bool:
        """Whether its latest wait takes any mail."""
        return self.kinds != _NO_KIND

    def unread(self) -> list[Letter]:
        """With that of its lanes."""
        letters = list(self.inbox or ())
        for lane in self.lanes:
            letters += lane.unread()
        return letters

    def wake(self) -> None:
        """Runs the parked task now, where a future would have the event loop do it later."""
        resume, self._resume = self._resume, None
        self._context.run(resume, self.net.no_error)

    def cut_off(self) -> None:
        """For a protocol that is made to unwind: nothing that it still does reaches the run."""
        for lane in self.lanes:
            lane.cut_off()
        self.net = self.net.closed_twin()
        self.driver = Driver(self.driver.round)
        self._used, self._is_cut_off = _ASLEEP, True

    def close(self) -> int:
        """For a protocol that has ended. Gives the number of letters that it left unread."""
        unread = 0 if self.inbox is None else len(self.inbox)
        self.task = self.coroutine = self.inbox = self.on_park = self._context = None
        self.waiting = False
        self._used = _ASLEEP
        return unread

    # The task's side. With `_asyncio_future_blocking` and `_loop`, this is all that an
    # `asyncio.Task` asks of a future.

    def __await__(self) -> Generator[Port, None, None]:
        yield self

    def add_done_callback(self, resume: Callable[[Any], object], *, context: Context) -> None:
        self._resume = resume
        self._context = context
        if self.on_park is not None:
            self.on_park(self)

    def cancel(self, msg: object = None) -> bool:
        """Declines, and lets the task run, which then raises `CancelledError` by itself."""
        resume, self._resume = self._resume, None
        if resume is not None:
            self._loop.call_soon(resume, self.net.no_error, context=self._context)
            if self.net.stop and not self.net.closed:
                self.net.stop(misuse.cancelled(self))
        return False
