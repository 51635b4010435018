"""What the ports of one run share. A protocol never sees any of it."""

import asyncio
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any

from icosian.actors.errors import RunError
from icosian.actors.inbox import Letter
from icosian.actors.meter import Meter


class Tally:
    """The cost of one phase so far."""

    __slots__ = ("bits", "first_use", "messages", "name", "rounds")

    def __init__(self, name: str, first_use: tuple[int, int] = (0, 0)) -> None:
        self.name = name
        self.first_use = first_use  # The round and the id, which order the phases.
        self.rounds = self.messages = self.bits = 0


Send = tuple[Letter, tuple[int, ...], int, Tally]
"""The letter, its receivers, its bits and the sender's phase."""

Event = tuple[int, str, str, dict[str, Any]]
"""The node, its phase, the event's name and its fields."""


def sender_of(send: Send) -> int:
    return send[0][0]


class Driver:
    """A driver's side of its ports: it tells them the round, and they leave their sends here."""

    __slots__ = ("counts_pulses", "kind", "outbox", "phases", "round", "widest")

    def __init__(self, round: int = 1) -> None:
        self.round = round
        self.outbox: list[Send] = []
        self.kind: type | None = None  # The type of all messages in the outbox, if they share one.
        self.phases = {"main": Tally("main")}
        self.widest = 0
        self.counts_pulses = False  # Under a synchronizer.

    def enter(self, phase: str, id: int) -> Tally:
        now = (self.round, id)
        tally = self.phases.get(phase)
        if tally is None:
            tally = self.phases[phase] = Tally(phase, now)
        elif now < tally.first_use:
            tally.first_use = now
        return tally


class Network:
    """What holds for the whole run, and what its nodes report to the host."""

    def __init__(
        self,
        *,
        n: int,
        m: int,
        seed: int,
        bandwidth: int | float,
        queue_size: int,
        inputs: Mapping[int, Any],
        weights: Mapping[int, Sequence[Any]] | None,
        listening: bool,
        loop: asyncio.AbstractEventLoop,
        stop: Callable[[RunError], object] | None = None,
    ) -> None:
        self.n = n
        self.m = m
        self.seed = seed
        self.bandwidth = bandwidth
        self.queue_size = queue_size
        self.inputs = inputs
        self.weights = weights
        self.listening = listening  # Whether anybody wants log events.
        self.stop = stop  # Ends the run at once.
        self.loop = loop
        self.no_error = self.loop.create_future()  # What a woken task is shown, and reads quickest.
        self.no_error.set_result(None)
        self.driver = Driver()  # The coordinator's, whose rounds and counts are the run's.
        self.meters: dict[type, Meter] = {}
        self.rngs: dict[int, Random] = {}
        self.events: list[Event] = []
        self.states: dict[int, Mapping[str, Any]] = {}  # Each is replaced, and never changed.
        self.shows = 0  # How often that happened.
        self.undelivered = 0
        self.lost_to: dict[int, int] = {}  # The messages that were lost, by receiver.
        self.arrivals: dict[tuple[int, int], int] = {}  # Of this round's delayed ones, by edge.
        self.crashed: list[int] = []
        self.idle: set[int] = set()  # See `lane.Pulses` for these two.
        self.pulsed = 0
        self.counters: Counter[str] = Counter()
        self.fault: RunError | None = None
        self.closed = False

    def closed_twin(self) -> "Network":
        """The same facts, with records that nobody reads."""
        twin = Network(
            n=self.n,
            m=self.m,
            seed=self.seed,
            bandwidth=self.bandwidth,
            queue_size=self.queue_size,
            inputs=self.inputs,
            weights=self.weights,
            listening=False,
            loop=self.loop,
        )
        twin.closed = True
        return twin

    def fail(self, error: RunError) -> RunError:
        """Keeps the lowest id's first fault for the barrier, so that catching it hides nothing."""
        if self.fault is None or error.node < self.fault.node:
            self.fault = error
        return error
