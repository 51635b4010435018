"""What the actors of one run share. A protocol sees it only through its `Node`."""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from icosian.actors.errors import RunError
from icosian.actors.events import ENGINE_EVENTS, Event
from icosian.actors.inbox import Letter
from icosian.actors.journal import Journal
from icosian.actors.messages.measuring import Measure
from icosian.actors.snapshot import snapshot
from icosian.actors.view import View


class Facts(NamedTuple):
    """What is fixed before the run. The mappings are by address."""

    n: int
    m: int
    seed: int
    bandwidth: int | float
    queue_size: int
    max_rounds: int | None
    max_seconds: float | None
    stop_when_quiet: bool
    shuffle: int | None
    inputs: Mapping[int, Any]
    weights: Mapping[int, Sequence[Any]] | None
    """In the order of each actor's `neighbors`."""
    view: View


class PhaseCount:
    """The cost of one phase so far."""

    __slots__ = ("bits", "first_use", "messages", "name", "rounds")

    def __init__(self, name: str, first_use: tuple[int, int] = (0, 0)) -> None:
        self.name = name
        self.first_use = first_use  # The round and the address, by which phases are ordered.
        self.rounds = self.messages = self.bits = 0


Send = tuple[Letter, tuple[int, ...], int, PhaseCount]
"""A letter with its receivers, its bits and the sender's phase. A broadcast is one send."""


Undelivered = tuple[int, list[Letter], bool]
"""A receiver, letters that it will never read, and whether they had entered its queues."""


def sender_of(send: Send) -> int:
    return send[0][0]


class Driver:
    """Where actors read the round and leave their sends. The network has one, as has each lane."""

    __slots__ = ("has_own_clock", "only_type", "outbox", "phases", "round", "widest")

    def __init__(self, round: int = 1, has_own_clock: bool = False) -> None:
        self.round = round
        self.has_own_clock = has_own_clock  # Whether its rounds are not those of the network.
        self.outbox: list[Send] = []
        self.only_type: type | None = None  # The type of all messages in the outbox, if it is one.
        self.phases = {"main": PhaseCount("main")}
        self.widest = 0

    def enter(self, phase: str, address: int) -> PhaseCount:
        now = (self.round, address)
        count = self.phases.get(phase)
        if count is None:
            count = self.phases[phase] = PhaseCount(phase, now)
        elif now < count.first_use:
            count.first_use = now
        return count


class RunState:
    """All that changes in one run and belongs to no one node. The dicts are by address."""

    def __init__(self, facts: Facts, listening: bool = False, closed: bool = False) -> None:
        self.facts = facts
        self.listening = listening  # Whether anybody wants events.
        self.closed = closed  # Whether the run is over, so that its nodes may only unwind.
        self.is_anonymous = facts.view.knowledge == "anonymous"
        self.error: RunError | None = None
        self.abort: Callable[[RunError], object] | None = None  # Ends the run within a round.
        self.driver = Driver()
        self.measures: dict[type, Measure] = {}  # One for each message type in use.
        self.rngs: dict[int, Random] = {}
        self.has_drawn = False  # Whether any node has taken up its generator.

        # What the result reports.
        self.outputs: dict[int, Any] = {}
        self.states: dict[int, Mapping[str, Any]] = {}  # A state is replaced, and never changed.
        self.counters: dict[str, int] = {}
        self.undelivered = 0
        self.peak_queue = 1  # The most letters that an edge's queue has needed room for.
        self.lost_to: dict[int, int] = {}
        self.crashed: list[int] = []

        # What the observers have yet to see.
        self.keeps_events = listening  # Whether an observer wants them all, as a trace does.
        self.events: list[Event] = []
        self.journal: Journal | None = None  # None if there is no log.
        self.details: frozenset[str] = frozenset()  # The events that the log's filter names.
        self.deaf_sleeps: dict[int, int] = {}  # The rounds that a node's latest one will save it.
        self.undelivered_mail: list[Undelivered] | None = None  # None if nobody watches.
        self.arrivals: dict[tuple[int, int], int] = {}  # Of delayed messages, by edge.

        # Lanes with a clock of their own, and their messages that have yet to reach such a lane.
        self.own_clocks = 0
        self.relayed = 0

    def fail(self, error: RunError) -> RunError:
        """Keeps the lowest node's first error for the barrier, so catching it hides nothing."""
        if self.error is None or error.node < self.error.node:
            self.error = error
        return error

    def give_up(self, receiver: int, letters: list[Letter], were_queued: bool) -> None:
        """Counts letters as undelivered."""
        self.undelivered += len(letters)
        if self.undelivered_mail is not None:
            self.undelivered_mail.append((receiver, letters, were_queued))

    def log_to(self, journal: Journal) -> None:
        self.journal, self.details, self.listening = journal, journal.details, True

    def note(self, kind: type[Event], address: int, phase: str, fields: dict[str, Any]) -> None:
        """Records one of the engine's own events."""
        journal, name = self.journal, ENGINE_EVENTS[kind]
        if journal is not None:
            journal.offer(self.driver.round, address, journal.ids[address], phase, name, fields)
        if self.keeps_events:
            self.events.append(kind(address, phase, name, snapshot(fields)))
