"""An `Actor` is the engine's side of one node: it enforces the rules for sending and waiting.

Theory of operation
-------------------
A protocol talks to its `Node`, and the node to its actor. The engine knows an actor by its
*address*, from 0 to n - 1. The protocol sees only what `view.py` shows it. On the actor's
other side is whatever drives it: the rounds of the network (`runtime/rounds.py`), or a lane, which
runs one protocol inside another (`lane.py`). This is the path of one message:

1. `Actor.send` checks the edge, the fields and the bits, counts them, and leaves the message in
   the driver's outbox.
2. The sender waits. `Actor.begin_...` notes which `types` of mail it wants and `until` when, and
   its task *parks*: it suspends on the actor as it would on a future.
3. Once all who ran in this round wait or have returned, the next round opens. The outbox is sorted
   by receiver (`runtime/delivery.py`), and `Actor.accept` gets each receiver's letters.
4. `accept` puts those that the wait does not ask for in their edges' bounded queues (`inbox.py`),
   and says whether the wait is over.
5. If so, `Actor.wake` is called. The receiver's task runs inside that call, until it waits again
   or returns.

An actor does no I/O, and knows of no other node. A broken rule is raised at the protocol's line,
and also kept in `RunState.error`, which ends the run with this round even if the protocol catches
it.
"""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Callable, Collection, Generator, Iterable
from contextvars import Context
from types import SimpleNamespace
from typing import Any, cast

from icosian.actors import primitives
from icosian.actors.diagnostics import misuse
from icosian.actors.inbox import Inbox, Letter, Overflow, Types
from icosian.actors.messages.fields import Unfit
from icosian.actors.messages.measuring import add_tag
from icosian.actors.messages.message import Message
from icosian.actors.state import Driver, RunState
from icosian.actors.stopping import force_out


class _Nothing(Message):
    """Never sent, so a wait for it reads no mail."""


class _Deaf(Message):
    """Never sent either. A wait for it drops all mail that arrives."""


_EVERY_TYPE: Types = (Message,)
_NO_TYPE: Types = (_Nothing,)
_DEAF: Types = (_Deaf,)
_MESSAGE_CLASS = type(Message)
_ASLEEP: frozenset[int] = frozenset()
"""Stands for the used edges of a node that waits or has returned, so one test covers both."""

# So many waits in one round that end at once, with no mail, are a loop that will never end.
_MOST_EMPTY_WAITS = 1_000_000
_MOST_EMPTY_WAITS_AFTER_AN_ERROR = 100

_current_task: Callable[[Any], Any] = asyncio.current_task
if sys.version_info < (3, 12):  # There, `current_task` is a slow wrapper around this lookup.
    _current_task = vars(asyncio.tasks)["_current_tasks"].get

# A woken task asks what woke it for an error, and a real future answers quickest.
_NO_ERROR: asyncio.Future[None] = asyncio.Future(loop=cast(Any, SimpleNamespace(get_debug=bool)))
_NO_ERROR.set_result(None)


class Actor:
    """One node's used edges, its wait and its unread mail."""

    __slots__ = (
        *("address", "id", "neighbors", "run", "driver", "phase", "lanes", "ended_call"),
        *("is_live", "waiting", "types", "until", "mail", "inbox", "_used", "_empty_waits"),
        *("task", "coroutine", "on_park", "_resume", "_context"),
        *("_asyncio_future_blocking", "_loop"),
    )

    def __init__(
        self, address: int, id: int, neighbors: tuple[int, ...], run: RunState, driver: Driver
    ) -> None:
        self.address = address
        self.id = id
        self.neighbors = neighbors
        self.run = run
        self.driver = driver
        self.phase = driver.phases["main"]
        self.lanes: tuple[Actor, ...] = ()  # The actors of the lanes that this one is driving.
        # The message type and the first round of the last such lanes. Their late mail is dropped.
        self.ended_call: tuple[type, int] | None = None

        self.is_live = True  # Until its protocol returns, fails or crashes.
        self.waiting = False
        self.types = _EVERY_TYPE  # What its latest wait asked for.
        self.until: int | None = None  # The deadline of that wait.
        self.mail: list[Letter] | None = None  # What that wait will return.
        self.inbox: Inbox | None = None
        self._used: Collection[int] | None = None  # The edges used in this round.
        self._empty_waits = 0

        self.task: Any = None
        self.coroutine: Any = None
        self.on_park: Callable[[Actor], object] | None = None
        self._resume: Callable[[Any], object] | None = None
        self._context: Any = None
        self._loop: Any = None
        self._asyncio_future_blocking = False

    # Sending: one message on an edge in a round, with its fields in range, within the bandwidth.

    def send(self, to: int, message: Message) -> None:
        index = primitives.index_of(self.neighbors, to)
        if index < 0:
            raise misuse.not_a_neighbor(self, to, message)
        self._post((self.neighbors[index],), message)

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
            bits = self.run.measures[type(message)](message)
        except (KeyError, Unfit):  # The type is new, or there is an error to put into words.
            bits = self.measure(message, receivers)
        if type(message) is not driver.only_type:
            driver.only_type = None if driver.outbox else type(message)
        if bits > driver.widest:  # A narrower message cannot be over the bandwidth.
            if bits > self.run.facts.bandwidth:
                raise misuse.too_wide(self, receivers, message, bits)
            if copies:
                driver.widest = bits
        if self._used is None:
            self._used = receivers
        elif self.run.closed:  # The protocol is unwinding, and its cleanup should not fail.
            return
        else:
            self._claim(receivers, message)
        if copies:
            phase.messages += copies
            phase.bits += copies * bits
            driver.outbox.append(((self.address, message), receivers, bits, phase))

    def measure(self, message: Message, receivers: tuple[int, ...]) -> int:
        """Checks the fields, and gives the bits."""
        measures = self.run.measures
        try:
            bits_of = measures.get(type(message))
            return (bits_of or add_tag(measures, type(message), self.run.facts.view.size))(message)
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
        """Makes them a set, which a node that sends only once in a round never needs."""
        if not isinstance(self._used, set):
            self._used = set(self._used or ())
        return self._used

    def can_send(self, to: int) -> bool:
        self.index_of(to)
        return self._used is None or (self._used is not _ASLEEP and to not in self._used_edges())

    def index_of(self, neighbor: int) -> int:
        index = primitives.index_of(self.neighbors, neighbor)
        if index < 0:
            raise misuse.not_a_neighbor(self, neighbor, None)
        return index

    # Waiting. Each `begin_` gives the mail if the wait is over at once, and else None: the task
    # must then park, and finds its `mail` when it is woken.

    def begin_next_round(self, types: Types) -> list[Letter] | None:
        if types != self.types or _current_task(self._loop) is not self.task or self.run.closed:
            self._check_wait(types)
        self.until, self._used, self._empty_waits = self.driver.round + 1, _ASLEEP, 0
        self.waiting = self._asyncio_future_blocking = True
        return None

    def begin_receive(self, types: Types, until: int | None) -> list[Letter] | None:
        if types != self.types or _current_task(self._loop) is not self.task or self.run.closed:
            self._check_wait(types)
        if self.inbox is not None:
            held = self.inbox.take(self.types)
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
                until = None  # The loop might catch an error, so the node is put to sleep instead.
        self.until, self._used, self._empty_waits = until, _ASLEEP, 0
        self.waiting = self._asyncio_future_blocking = True
        return None

    def begin_sleep(self, round: int) -> list[Letter] | None:
        if type(round) is not int:
            round = misuse.as_round(self, round)
        return self.begin_receive(_NO_TYPE, round)

    def begin_deaf_sleep(self, round: int) -> list[Letter] | None:
        if self.driver is not self.run.driver and not self.run.closed:
            raise misuse.deaf_in_a_lane(self)
        round, has_sent = misuse.as_round(self, round), bool(self._used)
        mail = self.begin_receive(_DEAF, round)
        if mail is None:
            self.run.deaf_sleeps[self.address] = round - self.driver.round - has_sent
        return mail

    def _check_wait(self, types: Types) -> None:
        """A wait that is just like the last one skips this."""
        if self.run.closed:
            self._empty_waits += 1
            if self._empty_waits > _MOST_EMPTY_WAITS_AFTER_AN_ERROR:  # It swallows every error.
                force_out()
            raise asyncio.CancelledError
        if self.task is None or _current_task(self._loop) is not self.task:
            raise misuse.foreign_wait(self)
        for kind in types:
            if not isinstance(kind, _MESSAGE_CLASS):
                raise misuse.not_types(self, types)
        self.types = types or _EVERY_TYPE

    def _spins(self) -> bool:
        self._empty_waits += 1
        if self._empty_waits <= _MOST_EMPTY_WAITS_AFTER_AN_ERROR:
            return False
        error = self.run.error  # A lower node's error is the one reported, so give up early.
        return self._empty_waits > _MOST_EMPTY_WAITS or (error is not None and error.node < self.id)

    # What its driver asks of it.

    def accept(self, letters: list[Letter], only_type: type | None) -> bool:
        """Takes this round's mail, and says whether the wait is over.

        `only_type` is the letters' type, if all are known to share one. Most often the node wants
        all that has come, and gets the very list.
        """
        if self.inbox is not None or only_type not in self.types:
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
        types, inbox = self.types, self.inbox
        if types is _DEAF:
            self.run.give_up(self.address, letters, False)
            return []
        if self.ended_call is not None:
            late = [letter for letter in letters if type(letter[1]) is self.ended_call[0]]
            if late and self.driver is self.run.driver:  # A lane's are only parts of messages.
                self.run.give_up(self.address, late, False)
            letters = [letter for letter in letters if type(letter[1]) is not self.ended_call[0]]
        if inbox is None:
            if types == _EVERY_TYPE:
                return letters
            for letter in letters:
                if type(letter[1]) not in types:
                    break
            else:
                return letters
            inbox = Inbox(self.run.facts.queue_size)
        letters = inbox.accept(letters, types)
        if inbox.peak > self.run.peak_queue:
            self.run.peak_queue = inbox.peak
        self.inbox = inbox if inbox.queues else None
        return letters

    @property
    def reads(self) -> bool:
        """Whether its latest wait takes any mail."""
        return self.types not in (_NO_TYPE, _DEAF)

    @property
    def listens(self) -> bool:
        """Between two rounds, whether the next one's mail will enter its queues."""
        return self.is_live and self.types is not _DEAF

    def is_parked(self) -> bool:
        """Whether it waits, and its task has taken the wait up. A wait driven by hand is not."""
        return self.waiting and not self._asyncio_future_blocking

    def is_stalled(self) -> bool:
        """Whether it only sends filler, for lanes that wait for mail on clocks of their own.

        Such a node wakes in every round, yet makes no progress until one of those lanes gets mail.
        """
        any_live = False
        for lane in self.lanes:
            if lane.is_live:
                if not (lane.until is None if lane.driver.has_own_clock else lane.is_stalled()):
                    return False
                any_live = True
        return any_live

    def unread(self) -> list[Letter]:
        """Its queued mail, and that of its lanes."""
        letters = list(self.inbox or ())
        for lane in self.lanes:
            letters += lane.unread()
        return letters

    def wake(self) -> None:
        """Runs the parked task now, where a future would have the event loop do it later."""
        resume, self._resume = self._resume, None
        self._context.run(resume, _NO_ERROR)

    def close(self) -> None:
        """Marks its protocol as ended."""
        self.task = self.coroutine = self.inbox = self.on_park = self._context = self._loop = None
        self.is_live = self.waiting = False
        self._used = _ASLEEP

    # What its task asks of it. With `_asyncio_future_blocking` and `_loop`, the last three methods
    # are all that an `asyncio.Task` needs of a future.

    def attach(self, task: asyncio.Task[Any]) -> None:
        """Names the one task that may wait on this actor."""
        self.task, self._loop = task, task.get_loop()

    def __await__(self) -> Generator[Actor, None, None]:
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
            self._loop.call_soon(resume, _NO_ERROR, context=self._context)
            if self.run.abort is not None and not self.run.closed:
                self.run.abort(misuse.cancelled(self))
        return False
