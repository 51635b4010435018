"""The barrier: round r + 1 opens only when every node that ran in round r waits or has ended.

`Rounds` holds the rules of a round, and does no I/O. Whoever drives it (`host.py`) takes each round
through the same steps:

1. `visit` hands nodes their mail, and runs those whose wait is over, until it is `all_visited`.
2. `close` passes the round's sends through the schedule of faults, and fills in the `report`. If
   other processes share the run, their reports are then merged into it.
3. `conclude` counts the round, and decides whether the run `is_over`. The observers come next.
4. `open_next` goes to the next round in which anything happens, and crashes whom the schedule says.
"""

from collections.abc import Callable
from operator import itemgetter
from random import Random
from typing import Any

from icosian.actors import primitives
from icosian.actors.actor import Actor
from icosian.actors.diagnostics import failures
from icosian.actors.events import Crashed, Event
from icosian.actors.state import PhaseCount, RunState, Send, Undelivered, sender_of
from icosian.runtime.delivery import Deadlines, Delivery
from icosian.runtime.links import Links
from icosian.runtime.schedule import Schedule
from icosian.runtime.topology import Topology

# A quiet wake-up costs no round, so `max_rounds` could not stop a protocol that loops on them.
_MOST_QUIET_WAKEUPS = 100
_PREFETCHING = primitives.CAN_PREFETCH


class Report:
    """One round. Nodes are addresses, and each list is in their order."""

    def __init__(self, run: RunState) -> None:
        self.run = run
        self.round = 1
        self.sends: list[Send] = []
        self.arriving: list[Send] = []  # What reaches this process's nodes in the next round.

        # What all ranks must agree on.
        self.first_woken: int | None = None  # The lowest address that was woken.
        self.upcoming: int | None = None  # The next round with mail or a deadline.
        self.live = 0
        self.can_progress = True  # Whether some live node does more than send filler.
        self.relayed = 0  # See `Lane.relay`.

        # These are filled in only if the run is watched.
        self.ran: list[int] = []
        self.events: list[Event] = []
        self.undelivered: list[Undelivered] = []
        self.arrivals: dict[tuple[int, int], int] = {}  # Of delayed messages, by edge.


class Rounds:
    def __init__(
        self, run: RunState, topology: Topology, schedule: Schedule, is_watched: bool
    ) -> None:
        self.run = run
        self.report = Report(run)
        self.actors: list[Any] = [None] * topology.n  # Those of other ranks stay None.
        self.live: dict[int, Actor] = {}
        self._view = view = topology.view if topology.view.renames else None
        for address, neighbors in topology.neighbors.items():
            if view is None:
                actor = Actor(address, address, neighbors, run, run.driver)
            else:
                actor = Actor(address, view.ids[address], view.names(neighbors), run, run.driver)
            self.actors[address] = self.live[address] = actor
        self.is_over = False
        self.last_round = 1  # The last in which a node ran.

        self._is_watched = is_watched
        run.undelivered_mail = [] if is_watched else None
        self._has_all_nodes = len(self.live) == topology.n
        self._max_rounds = run.facts.max_rounds
        self._shuffle = None if run.facts.shuffle is None else Random(run.facts.shuffle).shuffle
        self._schedule = schedule
        self._next_crash = schedule.next_crash()
        self._links = Links(schedule, run, self.actors) if schedule.affects_mail else None
        self._deadlines = Deadlines()
        can_pull = self._has_all_nodes and self._links is None and view is None
        self._delivery = Delivery(self.actors, can_pull)

        # The round in progress.
        self.all_visited = True
        self.in_order = False  # Whether its nodes run, and so send, in the order of addresses.
        self._next_round = 2
        self._only_type: type | None = None  # The type of all its letters, if that is one.
        self._to_visit: list[int] = []
        self._visited = 0
        self._ran: list[int] = []
        self._quiet_wakeups = 0
        self._crashing: dict[int, Any] = {}  # Those who crash as they send, and to whom.
        self._any_crashing = False  # Whether the schedule has such a crash now, on any rank.
        self._widest_before = 0
        # The round counts under the phase in which its lowest address was woken.
        self._first_woken: int | None = None
        self._first_phase: PhaseCount | None = None

    def open_first(self, stop: Callable[[Actor], object]) -> list[Actor]:
        """Gives the actors that run in round 1, in the order to start them in."""
        if self._next_crash is not None:
            self._crash(stop)
        self._ran = list(self.live)
        if self._shuffle is not None:
            self._shuffle(self._ran)
        return [self.actors[address] for address in self._ran]

    def visit(self, most: int, not_waiting: Callable[[Actor], object]) -> int:
        """Visits up to `most` nodes, and says how many. Each that runs is told its mail first.

        `not_waiting` gets each node that is then not parked: it has ended, or is away.
        """
        # What holds for the whole round is read once, which speeds up the Python engine.
        run, actors, addresses, delivery = self.run, self.actors, self._to_visit, self._delivery
        now, next_round, only_type = run.driver.round, self._next_round, self._only_type
        start, end = self._visited, len(addresses)
        if end > start + most:
            end = start + most
        for at in range(start, end):
            if run.closed:
                break
            if _PREFETCHING and at + 4 < len(addresses):
                self._prefetch(at)
            self._visited = at + 1
            actor = actors[addresses[at]]
            if delivery.board is None:
                letters = delivery.boxes.take(actor.address)
                if self._view is not None and letters:
                    letters = self._view.letters(actor.address, letters)
            else:
                letters = primitives.pull(delivery.board, actor.neighbors, delivery.has_gaps)
            if not actor.is_live:
                if letters:
                    run.give_up(actor.address, letters, False)
                continue
            if not actor.accept(letters, only_type):
                continue
            if self._max_rounds is not None and now > self._max_rounds + 1:
                if run.error is None or actor.id < run.error.node:
                    run.fail(failures.round_limit(actor))
                continue
            if actor.until is not None and actor.until != now:
                self._deadlines.cancel(actor.address, actor.until)
            if self._first_woken is None or (
                not self.in_order and actor.address < self._first_woken
            ):
                self._first_woken, self._first_phase = actor.address, actor.phase
            if self._is_watched:
                self._ran.append(actor.address)
            try:
                actor.wake()
            finally:
                if not actor.is_parked():
                    not_waiting(actor)
                elif actor.until == next_round:  # `note_deadline`, inlined for the usual case.
                    self._deadlines.next_round.append(actor.address)
                elif actor.until is not None:
                    self._deadlines.add(actor.address, actor.until)
        self.all_visited = end == len(addresses)
        return end - start

    def _prefetch(self, at: int) -> None:
        """Thousands of nodes outgrow the cache, so the next few are loaded while this one runs."""
        primitives.prefetch(self.actors[self._to_visit[at + 4]])
        actor = self.actors[self._to_visit[at + 2]]
        primitives.prefetch(actor.coroutine)

    def note_deadline(self, actor: Actor) -> None:
        """For a node that began to wait outside `visit`."""
        if actor.until == self._next_round:
            self._deadlines.next_round.append(actor.address)
        elif actor.until is not None:
            self._deadlines.add(actor.address, actor.until)

    def retire(self, actor: Actor) -> None:
        """For a node that has returned, failed or crashed."""
        del self.live[actor.address]
        if actor.inbox is not None:
            self.run.give_up(actor.address, list(actor.inbox), True)
        actor.close()
        self.run.rngs.pop(actor.address, None)

    def close(self, stop: Callable[[Actor], object], gather: Callable[[Any], Any]) -> None:
        """`stop` gets each node that crashes, before it is retired. `gather` asks all ranks."""
        run, report = self.run, self.report
        if self._view is not None:
            self._address_sends()
        if self._any_crashing and not self._falls_quiet(gather):
            self._crash_while_sending(stop)
        report.round = now = run.driver.round
        report.sends = report.arriving = sent = run.driver.outbox
        if not self.in_order:
            sent.sort(key=sender_of)
        if self._links is not None:
            report.arriving = self._links.carry(now, sent)
        report.upcoming = self._next_round if sent or report.arriving else self._next_deadline()
        report.first_woken = self._first_woken
        report.live = len(self.live)
        report.relayed = run.relayed
        report.can_progress = self._can_progress() if run.own_clocks else report.live > 0

    def _address_sends(self) -> None:
        outbox, view = self.run.driver.outbox, self.run.facts.view
        for at, (letter, names, bits, phase) in enumerate(outbox):
            outbox[at] = letter, view.addresses(letter[0], names), bits, phase

    def _falls_quiet(self, gather: Callable[[Any], Any]) -> bool:
        """If so, `conclude` will wake the round's nodes, which may yet send before they crash."""
        run = self.run
        if not run.facts.stop_when_quiet or self._quiet_wakeups >= _MOST_QUIET_WAKEUPS:
            return False
        is_silent = not run.driver.outbox and self._next_deadline() is None and run.error is None
        silent, live = zip(*gather((is_silent, len(self.live))), strict=True)
        return all(silent) and any(live)

    def _next_deadline(self) -> int | None:
        deadline = self._deadlines.earliest(self.run.driver.round)
        if self._links is None:
            return deadline
        return min(filter(None, (deadline, self._links.earliest())), default=None)

    def _can_progress(self) -> bool:
        """Filler keeps the rounds going even in a deadlock, so each node is asked if it stalls."""
        if self.run.relayed > 0 and self._has_all_nodes:
            return True
        # A node that waits for mail may get it from another rank, or be woken by the quiet.
        may_be_woken = not self._has_all_nodes or self.run.facts.stop_when_quiet
        stalled = set()
        for actor in self.live.values():
            if actor.is_stalled():
                stalled.add(actor.address)
            elif may_be_woken or actor.lanes or actor.until is not None:
                return True
        if not stalled or len(stalled) == len(self.live):
            return len(stalled) < len(self.live)
        for send in self.in_flight():  # noqa: SIM110 (Cython cannot compile a generator here)
            if not stalled.issuperset(send[1]):
                return True
        return False

    def in_flight(self) -> list[Send]:
        """After `close`, the mail that has yet to arrive, soonest first."""
        return self.report.arriving + (self._links.held() if self._links else [])

    def conclude(self) -> bool:
        """Gives False if the round is not over after all, since the quiet has woken its nodes."""
        run, report = self.run, self.report
        if report.upcoming is None and report.live and run.error is None and self._wake_the_quiet():
            return False
        if report.first_woken is not None:
            # Exactly one rank counts the round, and with it the idle ones before it.
            if report.first_woken == self._first_woken and self._first_phase is not None:
                self._first_phase.rounds += report.round - self.last_round
            self.last_round = report.round
        if report.relayed < 0:
            run.fail(failures.stray_mail(run.facts.view.ids[0], report.round))
        if self._next_crash is not None and report.live:
            report.upcoming = min(report.upcoming or self._next_crash, self._next_crash)
        elif report.live and not report.can_progress and not report.relayed:
            report.upcoming = None  # Only filler is left, which is a deadlock.
        self.is_over = report.upcoming is None or run.error is not None
        if self._is_watched:
            report.ran = self._ran if self.in_order else sorted(set(self._ran))
            report.events, report.arrivals = sorted(run.events, key=itemgetter(0)), run.arrivals
            self._ran, run.events, run.arrivals = [], [], {}
            report.undelivered, run.undelivered_mail = run.undelivered_mail or [], []
        return True

    def _wake_the_quiet(self) -> bool:
        """Under `stop_when_quiet`, ends every wait with an empty inbox, within this round."""
        self._quiet_wakeups += 1
        if not self.run.facts.stop_when_quiet or self._quiet_wakeups > _MOST_QUIET_WAKEUPS:
            return False
        for actor in self.live.values():
            actor.until = self.report.round
        self.in_order = False
        self._plan_visits([], list(self.live))
        return True

    def open_next(self, stop: Callable[[Actor], object]) -> None:
        report, driver = self.report, self.run.driver
        upcoming: Any = report.upcoming
        driver.round, driver.outbox, self._next_round = upcoming, [], upcoming + 1
        self._only_type = driver.only_type if report.arriving is report.sends else None
        self._first_woken = self._first_phase = None
        self._quiet_wakeups = 0
        self.in_order = True
        self._plan_visits(report.arriving, self._deadlines.pop(upcoming))
        if self._next_crash is not None:
            self._crash(stop)

    def _plan_visits(self, arriving: list[Send], timed: list[int]) -> None:
        addresses = self._delivery.sort(arriving, timed)
        if self._shuffle is not None:
            self._shuffle(addresses := list(addresses))
            self.in_order = False
        self._to_visit, self._visited, self.all_visited = addresses, 0, False
        if _PREFETCHING and addresses:
            actor = self.actors[addresses[0]]
            primitives.prefetch(actor)
            primitives.prefetch(actor.coroutine)

    def abandon(self, stop: Callable[[Actor], object]) -> None:
        """Ends a run that could go on. All mail that is unread by now is undelivered."""
        self.run.undelivered += sum([len(send[1]) for send in self.in_flight()])
        for actor in list(self.live.values()):
            stop(actor)
            self.retire(actor)

    def _crash(self, stop: Callable[[Actor], object]) -> None:
        for address, receivers in self._schedule.crashing(self.run.driver.round):
            if receivers is not None:
                self._any_crashing, self._widest_before = True, self.run.driver.widest
                if address in self.live:
                    self._crashing[address] = receivers
            elif address in self.live:
                self._remove(self.live[address], stop)
        self._next_crash = self._schedule.next_crash()

    def _crash_while_sending(self, stop: Callable[[Actor], object]) -> None:
        """What these nodes do not get to send is taken out of the outbox, and out of the counts."""
        driver, sent = self.run.driver, []
        for letter, receivers, bits, phase in driver.outbox:
            if letter[0] in self._crashing:
                reached = tuple(sorted(self._crashing[letter[0]].intersection(receivers)))
                phase.messages -= len(receivers) - len(reached)
                phase.bits -= (len(receivers) - len(reached)) * bits
                receivers = reached
            if receivers:
                sent.append((letter, receivers, bits, phase))
        driver.outbox = sent
        driver.widest = max(self._widest_before, max([send[2] for send in sent], default=0))
        for address in self._crashing:
            self.run.outputs.pop(address, None)
            self._remove(self.actors[address], stop)
        self._crashing, self._any_crashing = {}, False

    def _remove(self, actor: Actor, stop: Callable[[Actor], object]) -> None:
        run = self.run
        run.crashed.append(actor.address)
        if run.listening:
            run.note(Crashed, actor.address, actor.phase.name, {})
        if actor.is_live:
            if actor.until is not None and actor.until != run.driver.round:
                self._deadlines.cancel(actor.address, actor.until)
            stop(actor)
            self.retire(actor)
