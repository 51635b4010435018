"""What the nodes of one run share with the runtime, which drains it at each barrier.

A protocol never sees this object.
"""

import asyncio
import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from icosian.actors.errors import RunError
from icosian.actors.inbox import Letter
from icosian.actors.meter import Meter


@dataclass(slots=True)
class Tally:
    """The cost of one phase so far."""

    name: str
    first_use: tuple[int, int]
    """The round and the id that first entered it, which order the phases."""
    rounds: int = 0
    messages: int = 0
    bits: int = 0


Send = tuple[Letter, tuple[int, ...], int, Tally]
"""The letter, its receivers, its bits and the sender's phase."""

Event = tuple[int, str, str, dict[str, Any]]
"""The node, its phase, the event's name and its fields."""


class Timers:
    """The nodes that sleep until a later round."""

    def __init__(self) -> None:
        self.sleepers: dict[int, set[int]] = {}
        self._rounds: list[int] = []

    def add(self, round: int, id: int) -> None:
        if round not in self.sleepers:
            self.sleepers[round] = set()
            heapq.heappush(self._rounds, round)
        self.sleepers[round].add(id)

    def cancel(self, round: int, id: int) -> None:
        self.sleepers[round].remove(id)
        if not self.sleepers[round]:
            del self.sleepers[round]

    def earliest(self) -> int | None:
        while self._rounds and self._rounds[0] not in self.sleepers:
            heapq.heappop(self._rounds)
        return self._rounds[0] if self._rounds else None


@dataclass(slots=True, kw_only=True, eq=False, repr=False)
class Network:
    n: int
    m: int
    seed: int
    bandwidth: int | float
    queue_size: int
    inputs: Mapping[int, Any]
    weights: Mapping[int, Sequence[Any]] | None
    listening: bool
    on_barrier: Callable[[], object]
    on_cancel: Callable[[], object]
    mail: list[Any] = field(init=False)
    """Each woken node's fresh letters."""
    loop: asyncio.AbstractEventLoop = field(default_factory=asyncio.get_running_loop)
    meters: dict[type, Meter] = field(default_factory=dict)

    round: int = 1
    running: int = 0
    """How many have yet to reach the barrier in this round."""
    outbox: list[Send] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    due: list[int] = field(default_factory=list)
    """The nodes that wait for `tick`."""
    tick: asyncio.Future[None] | None = None
    """Done when the next round starts. None where each node must be woken on its own."""
    board: list[Letter | None] | None = None
    """In a round of dense broadcasts, each sender's letter, for the receivers to pull."""
    board_has_gaps: bool = False
    kind: type | None = None
    """The type of all this round's letters, if they share one."""
    timers: Timers = field(default_factory=Timers)
    phases: dict[str, Tally] = field(default_factory=lambda: {"main": Tally("main", (0, 0))})
    last_round: int = 1
    """The last round in which a node ran."""
    undelivered: int = 0
    counters: Counter[str] = field(default_factory=Counter)
    widest: int = 0
    fault: RunError | None = None
    closed: bool = False

    def __post_init__(self) -> None:
        self.mail = [None] * self.n

    def pull(self, neighbors: tuple[int, ...]) -> list[Letter]:
        """The neighbors' letters on the board, in loops that run in C."""
        board: Any = self.board
        found = (
            itemgetter(*neighbors)(board)
            if len(neighbors) > 1
            else map(board.__getitem__, neighbors)
        )
        return list(filter(None, found) if self.board_has_gaps else found)

    def enter(self, phase: str, id: int) -> Tally:
        now = (self.round, id)
        if (tally := self.phases.get(phase)) is None:
            tally = self.phases[phase] = Tally(phase, now)
        tally.first_use = min(tally.first_use, now)
        return tally

    def fail(self, error: RunError) -> RunError:
        """Keeps the lowest id's first fault for the barrier, so that catching it hides nothing."""
        if self.fault is None or error.node < self.fault.node:
            self.fault = error
        return error
