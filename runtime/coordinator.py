"""The barrier: round r + 1 starts only when every node woken in round r waits again or has ended.

The coordinator is a callback of the event loop, `_work`, which wakes one node after another. A
woken node nearly always waits again before `Port.wake` returns. One that awaits something else,
such as `asyncio.sleep`, is *away*, and the round stays open until it is back.
"""

import asyncio
import contextvars
import math
from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter
from random import Random
from typing import Any

from icosian.actors import primitives
from icosian.actors.errors import RunError
from icosian.actors.lane import is_synchronized
from icosian.actors.network import Network, Send, Tally, sender_of
from icosian.actors.node import Protocol
from icosian.actors.port import Port
from icosian.runtime import diagnose, ending
from icosian.runtime.delivery import Deadlines, Delivery
from icosian.runtime.links import links_for
from icosian.runtime.mpi.shards import Shards
from icosian.runtime.observers import Batch, Observer
from icosian.runtime.options import ModelOptions, bandwidth_bits
from icosian.runtime.sharing import Given
from icosian.runtime.tasks import Tasks
from icosian.runtime.topology import Topology

# A quiet wake-up costs no round, so `max_rounds` could not stop a protocol that loops on them.
_MOST_QUIET_WAKEUPS = 100
# The loop's other tasks, and its timers, get a turn after this many nodes or rounds.
_STEPS_A_TURN = 256
_PREFETCHING = primitives.CAN_PREFETCH


def _alone(value: Any) -> list[Any]:
    return [value]


class Coordinator:
    """Runs one protocol, once, on the nodes of a topology."""

    def __init__(
        self,
        protocol: Protocol,
        topology: Topology,
        options: ModelOptions,
        observers: Sequence[Observer] = (),
        shards: Shards | None = None,
    ) -> None:
        self.observers = list(observers)
        self.succeeded = False
        self._given = Given(protocol, topology.inputs, topology.n)
        self.net = Network(
            n=topology.n,
            m=topology.m,
            seed=options["seed"],
            bandwidth=bandwidth_bits(options, topology.n) or math.inf,
            queue_size=options["queue_size"],
            inputs=self._given.inputs,
            weights=topology.weights,
            listening=any(observer.wants_events for observer in observers)
            or bool(shards and shards.wants_events),
            loop=asyncio.get_running_loop(),
            stop=self._abort,
        )
        self._driver = self.net.driver
        self.tasks = Tasks(protocol, self.net)
        self._live = self.tasks.live
        self._topology = topology
        self._options = options
        self._shards = shards
        self._gather: Callable[[Any], list[Any]] = shards.ranks.gather if shards else _alone
        self._shuffle = None if options["shuffle"] is None else Random(options["shuffle"]).shuffle
        self._max_rounds = options["max_rounds"]
        self._finished: asyncio.Future[BaseException | None] = self.net.loop.create_future()
        self._context = contextvars.copy_context()  # Or each callback would copy it.

        self._ports: list[Any] = [None] * topology.n
        for id, neighbors in topology.neighbors.items():
            self._ports[id] = Port(id, neighbors, self.net, self._driver)
        self._links = links_for(options, self.net, self._ports)
        self._deadlines = Deadlines()
        self._delivery = Delivery(self._ports, can_pull=shards is None and self._links is None)
        self._crashes = sorted([(at, id) for id, at in topology.crashes.items()], reverse=True)
        self._quiet_wakeups: Counter[int] = Counter()
        self._last_round = 1  # The last in which a node ran.

        # The round in progress.
        self._next_round = 2
        self._kind: type | None = None  # The type of all its letters, if known to be one.
        self._to_visit: list[int] = []
        self._visited = 0
        self._ran = list(topology.neighbors)
        self._away: set[int] = set()
        self._paused = False  # Until the last of those is back.
        self._in_order = False  # Whether the outbox is in the order of its senders.
        self._lowest: int | None = None  # The lowest id woken: the round counts
        self._lowest_phase: Tally | None = None  # under the phase that it was woken in.

    async def run(self) -> None:
        try:
            self._start()
            error = await self._finished
        finally:
            await self.tasks.end()
            self.net.stop = None  # Or this cycle would keep the neighbor lists until a collection.
            violation = self._given.violation(self._last_round)
        if error is not None:
            raise error
        if violation is not None:
            raise self._completed(violation, alone=True)
        self.succeeded = True

    def interrupt(self) -> None:
        """For Ctrl-C, which so ends the run even if a protocol swallows the exception."""
        self._stop(KeyboardInterrupt())

    # The nodes

    def _start(self) -> None:
        self._crash(starting=True)
        self._ran = sorted(set(self._ran).difference(self.net.crashed))
        if self._shuffle:
            self._shuffle(self._ran)
        for id in self._ran:
            self.tasks.start(self._ports[id])
        for observer in self.observers:
            observer.start(self._ports)
        self.net.loop.call_soon(self._after_first_steps, context=self._context)

    def _after_first_steps(self) -> None:
        for port in list(self._live.values()):
            self._settle(port)
        self._work()

    def _settle(self, port: Port) -> None:
        """Notes what became of a node that ran: it waits, has ended, or is away."""
        if port.waiting:
            if port.until == self._next_round:
                self._deadlines.next_round.append(port.id)
            elif port.until is not None:
                self._deadlines.add(port.id, port.until)
            return
        task: Any = port.task
        if task.done():
            self.tasks.retire(task)
        else:
            self._away.add(port.id)
            self._in_order = False
            port.on_park = self._on_back
            task.add_done_callback(self._on_back_for_good, context=self._context)

    def _on_back(self, port: Port) -> None:
        task: Any = port.task
        task.remove_done_callback(self._on_back_for_good)
        port.on_park = None
        self._settle(port)
        self._away.remove(port.id)
        if self._paused and not self._away:
            self._paused = False
            self._work_soon()

    def _on_back_for_good(self, task: asyncio.Task[Any]) -> None:
        if task in self._live:
            self._on_back(self._live[task])

    def _crash(self, starting: bool) -> None:
        """Ends the nodes whose round of crashing has come, unless they have returned."""
        now = self._driver.round
        while self._crashes and self._crashes[-1][0] <= now:
            port = self._ports[self._crashes.pop()[1]]
            if port is None or (port.task is None and not starting):
                continue
            if port.until is not None and port.until != now:
                self._deadlines.cancel(port.id, port.until)
            self.tasks.crash(port)

    def _stop(self, error: BaseException | None) -> None:
        self.tasks.halt()
        if not self._finished.done():
            self._finished.set_result(error)

    def _abort(self, fault: RunError) -> None:
        """Within a round, so other ranks cannot be asked about their nodes."""
        self._stop(self._completed(fault, alone=True))

    def _completed(self, error: RunError, alone: bool = False) -> RunError:
        labels, gather = self._topology.labels, _alone if alone else self._gather
        return ending.complete(
            error, self.net, labels, self._live.values(), self.tasks.outputs, gather
        )

    # The rounds

    def _work_soon(self) -> None:
        self.net.loop.call_soon(self._work, context=self._context)

    def _work(self) -> None:
        try:
            steps = _STEPS_A_TURN
            while steps > 0:
                if self.net.closed:
                    return
                count = min(steps, len(self._to_visit) - self._visited)
                steps -= count or 1
                if count:
                    self._visit(count)
                elif self._away:
                    self._paused = True
                    return
                else:
                    try:
                        self._end_round()
                    except BaseException as error:  # An observer may raise anything.
                        self._stop(error)
        except Exception as error:
            self._stop(error)
        except BaseException:
            self._work_soon()  # A node's `sys.exit()` passes through the loop, which may go on.
            raise
        else:
            self._work_soon()

    def _prefetch(self, at: int) -> None:
        """Thousands of nodes outgrow the cache, so the next few are loaded while this one runs."""
        primitives.prefetch(self._ports[self._to_visit[at + 4]])
        port = self._ports[self._to_visit[at + 2]]
        primitives.prefetch(port.coroutine)

    def _visit(self, count: int) -> None:
        """Hands the next few nodes their mail, and runs each whose wait that ends."""
        # What holds for the whole round is read once, which speeds up the Python engine.
        net, ports, ids, delivery = self.net, self._ports, self._to_visit, self._delivery
        now, next_round, kind = self._driver.round, self._next_round, self._kind
        boxes, board, has_gaps = delivery.boxes, delivery.board, delivery.has_gaps
        due_next = self._deadlines.next_round
        is_too_late = self._max_rounds is not None and now > self._max_rounds + 1
        for at in range(self._visited, self._visited + count):
            if net.closed:
                return
            if _PREFETCHING and at + 4 < len(ids):
                self._prefetch(at)
            self._visited = at + 1
            port = ports[ids[at]]
            if board is None:
                letters = boxes.take(port.id)
            else:
                letters = primitives.pull(board, port.neighbors, has_gaps)
            if port.task is None:
                net.undelivered += len(letters)
                continue
            if not port.accept(letters, kind):
                continue
            if is_too_late:
                self._refuse(port)
                continue
            if port.until is not None and port.until != now:
                self._deadlines.cancel(port.id, port.until)
            if self._lowest is None or (not self._in_order and port.id < self._lowest):
                self._lowest, self._lowest_phase = port.id, port.phase
            if self.observers:
                self._ran.append(port.id)
            try:
                port.wake()
            finally:
                if port.waiting and port.until == next_round:  # The usual case, inlined for speed.
                    due_next.append(port.id)
                else:
                    self._settle(port)

    def _refuse(self, port: Port) -> None:
        if self.net.fault is None or port.id < self.net.fault.node:
            self.net.fail(diagnose.round_limit(port, self._max_rounds))

    def _end_round(self) -> None:
        net, driver = self.net, self._driver
        now, sent = driver.round, driver.outbox
        if not self._in_order:
            sent.sort(key=sender_of)
        arriving = sent if self._links is None else self._links.carry(now, sent)
        upcoming = self._next_round if sent or arriving else self._next_busy_round()
        phase, live = self._lowest_phase, len(self._live)
        busy = live - len(net.idle) + net.pulsed  # Of none, only a synchronizer would go on.
        if net.idle and not net.pulsed and self._others_wait_in_vain(arriving):
            busy = 0
        if self._shards is not None:
            agreed = self._shards.exchange(net, sent, arriving, self._lowest, upcoming, live, busy)
            sent, arriving, lowest, upcoming, live, busy = agreed
            if lowest != self._lowest:
                phase = Tally("")  # Another rank counts this round.
        if upcoming is None and live and net.fault is None and self._wake_the_quiet():
            return
        if self._crashes and live:
            upcoming = min(upcoming or self._crashes[-1][0], self._crashes[-1][0])
        if phase is not None:
            phase.rounds += now - self._last_round  # With the idle ones before it.
            self._last_round = now
        if self.observers:
            self._report(sent, arriving)
        if net.fault is not None:
            raise self._completed(net.fault)
        if upcoming is None or (live and not busy and not self._crashes):
            self._finish(live > 0)
            return
        driver.round, driver.outbox, self._next_round = upcoming, [], upcoming + 1
        self._kind = driver.kind if arriving is sent else None
        self._lowest = self._lowest_phase = None
        self._in_order = True
        self._begin(self._delivery.sort(arriving, self._deadlines.pop(upcoming)))
        if self._crashes:
            self._crash(starting=False)

    def _others_wait_in_vain(self, arriving: list[Send]) -> bool:
        """Whether the nodes that do not pulse idly all wait for mail, and none is on its way."""
        if self._shards is not None or self._options["stop_when_quiet"]:
            return False  # Another rank may hold their mail, or the quiet may wake them.
        idle = self.net.idle
        for port in self._live.values():
            if (port.lanes or port.until is not None) and port.id not in idle:
                return False
        for send in arriving if self._links is None else arriving + self._links.in_flight():
            if not idle.issuperset(send[1]):
                return False
        return True

    def _next_busy_round(self) -> int | None:
        deadline = self._deadlines.earliest(self._driver.round)
        if self._links is None:
            return deadline
        return min(filter(None, (deadline, self._links.earliest())), default=None)

    def _begin(self, ids: list[int]) -> None:
        if self._shuffle is not None:
            self._shuffle(ids := list(ids))
            self._in_order = False
        self._to_visit, self._visited = ids, 0
        if _PREFETCHING and ids:
            port = self._ports[ids[0]]
            primitives.prefetch(port)
            primitives.prefetch(port.coroutine)

    def _wake_the_quiet(self) -> bool:
        """Under `stop_when_quiet`, ends every wait with an empty inbox, within this round."""
        now = self._driver.round
        self._quiet_wakeups[now] += 1
        if not self._options["stop_when_quiet"] or self._quiet_wakeups[now] > _MOST_QUIET_WAKEUPS:
            return False
        for port in self._live.values():
            port.until = now
        self._in_order = False
        self._begin(self._delivery.sort([], [port.id for port in self._live.values()]))
        return True

    def _report(self, sends: list[Send], arriving: list[Send]) -> None:
        events, self.net.events = self.net.events, []
        events.sort(key=itemgetter(0))
        arrivals, self.net.arrivals = self.net.arrivals, {}
        ran, self._ran = self._ran, []
        batch = Batch(
            self._driver.round,
            ran if self._in_order else sorted(set(ran)),
            events,
            sends,
            arriving,
            arrivals,
        )
        for observer in self.observers:
            observer.observe(batch)

    def _finish(self, any_live: bool) -> None:
        if any_live:
            own = [port.id for port in self._live.values()] or [self.net.n]
            lowest = min(self._gather(min(own)))
            quiet = self._options["stop_when_quiet"]
            synchronized = any(self._gather(any(map(is_synchronized, self._live.values()))))
            raise self._completed(diagnose.deadlock(lowest, self._last_round, quiet, synchronized))
        for observer in self.observers:
            observer.finish()
        self._stop(None)
