"""The barrier, and the lifetimes of the nodes' tasks.

Round r + 1 starts only when every node woken in round r waits again or has returned.
"""

import asyncio
import contextvars
import math
from collections import Counter
from collections.abc import Callable, Coroutine, Sequence
from operator import itemgetter
from random import Random
from types import CoroutineType
from typing import Any

from icosian.actors import misuse
from icosian.actors.errors import RunError
from icosian.actors.network import Network, Send, Tally
from icosian.actors.node import ASLEEP, NO_KIND, Node
from icosian.runtime import diagnose
from icosian.runtime.delivery import Delivery
from icosian.runtime.observer import Batch, Observer
from icosian.runtime.options import RunOptions
from icosian.runtime.shards import Shards
from icosian.runtime.topology import Topology

Protocol = Callable[[Node], Coroutine[Any, Any, Any]]

_BY_NODE = itemgetter(0)
# A quiet wake-up costs no round, so `max_rounds` could not stop a protocol that loops on them.
_MOST_QUIET_WAKEUPS = 100


class Coordinator:
    """Runs one protocol, once, on the nodes of a topology."""

    def __init__(
        self,
        protocol: Protocol,
        topology: Topology,
        options: RunOptions,
        observers: Sequence[Observer] = (),
        shards: Shards | None = None,
    ) -> None:
        self._protocol = protocol
        self._topology = topology
        self._options = options
        self._shards = shards
        self.observers = list(observers)
        self._shuffle = None if options.shuffle is None else Random(options.shuffle).shuffle
        self._nodes: dict[int, Node] = {}
        self._ran: list[int] = []
        self._lead: Tally | None = None
        """The phase in which the lowest id of this round was woken."""
        self._in_order = False
        self._quiet_wakeups: Counter[int] = Counter()
        self._max_rounds = options.max_rounds
        self._context = contextvars.copy_context()
        """For the coordinator's callbacks, which would otherwise each copy it."""
        self.live: dict[asyncio.Task[Any], Node] = {}
        self.outputs: dict[int, Any] = {}

    async def run(self) -> None:
        topology = self._topology
        self.net = net = Network(
            n=topology.n,
            m=topology.m,
            seed=self._options.seed,
            bandwidth=self._options.bits(topology.n) or math.inf,
            queue_size=self._options.queue_size,
            inputs=topology.inputs,
            weights=topology.weights,
            listening=any(observer.wants_events for observer in self.observers)
            or bool(self._shards and self._shards.wants_events),
            on_barrier=self._on_barrier,
            on_cancel=lambda: self._stop(self.net.fault),
        )
        self._finished: asyncio.Future[BaseException | None] = net.loop.create_future()
        try:
            self._start()
            error = await self._finished
        finally:
            await self._end_tasks()
        if isinstance(error, RunError) and (label := topology.labels[error.node]) != error.node:
            error._label = f" (label {label!r})"
        if error is not None:
            raise error

    def halt(self) -> None:
        """Cancels every node, so that none runs further when the loop turns again."""
        if self.live:
            self.net.closed = True
            for task in self.live:
                task.cancel()

    # The tasks

    def _start(self) -> None:
        net = self.net
        if not callable(self._protocol):
            raise diagnose.not_async(self._protocol)
        self._nodes = {id: Node(id, row, net) for id, row in self._topology.neighbors.items()}
        self._delivery = Delivery(net, self._nodes)
        self._ran = list(self._nodes)
        if self._shuffle:
            self._shuffle(self._ran)
        else:
            net.tick = net.loop.create_future()
        on_done, context = self._on_done, self._context
        for id in self._ran:
            node = self._nodes[id]
            try:
                coroutine = self._protocol(node)
            except Exception as error:
                net.fail(diagnose.raised(node, error, before_task=True))
                continue
            if type(coroutine) is not CoroutineType:
                raise diagnose.not_async(self._protocol)
            # Not `create_task`: a loop's eager task factory would start the node too soon.
            node._task = task = asyncio.Task(coroutine, loop=net.loop, name="node")
            task.add_done_callback(on_done, context=context)
            self.live[task] = node
        for observer in self.observers:
            observer.start(self._nodes)
        net.running = len(self.live) + 1
        net.loop.call_soon(self._arrive)

    def _on_done(self, task: asyncio.Task[Any]) -> None:
        net, node = self.net, self.live.pop(task)
        node._task, node._used, node._kinds, node._until = None, ASLEEP, NO_KIND, None
        if node._inbox is not None:
            net.undelivered += sum(map(len, node._inbox.queues.values()))
            node._inbox = None
        try:
            self.outputs[node._id] = output = task.result()
        except BaseException as error:
            if not net.closed:
                net.fail(diagnose.raised(node, error))
        else:
            if type(output) is CoroutineType:
                misuse.never_awaited(node, output.__qualname__, diagnose.definition(self._protocol))
                output.close()
        net.running -= 1
        if not net.running:
            self._on_barrier()

    async def _end_tasks(self) -> None:
        # A protocol may swallow a cancellation, so ask more than once, but not forever.
        for _ in range(5):
            if self.live:
                self.halt()
                await asyncio.wait(self.live, timeout=1)
        self.net.closed = True

    def _stop(self, error: BaseException | None) -> None:
        self.halt()
        if not self._finished.done():
            self._finished.set_result(error)

    # The barrier

    def _arrive(self) -> None:
        """The coordinator's own turn, queued behind the nodes': one turn of the loop a round."""
        net = self.net
        net.running -= 1
        if net.running:  # Some node has returned, or awaits something else and may send late.
            self._in_order = False
        elif not net.closed:
            try:
                self._turn()
            except asyncio.InvalidStateError:
                pass  # A wait was cancelled, which its node is about to report.
            except Exception as error:
                self._stop(error)

    def _on_barrier(self) -> None:
        """For a node that arrives last, behind the coordinator."""
        self.net.running = 1
        self._arrive()

    def _turn(self) -> None:
        """Ends a round and starts the next. One function, for the speed of rounds with one node."""
        net = self.net
        sends, due = net.outbox, net.due
        if not self._in_order:
            sends.sort(key=lambda send: send[0][0])
        upcoming = net.round + 1 if sends or due else net.timers.earliest()
        lead, waiting, seen = self._lead, len(self.live) > 0, sends
        if shards := self._shards:
            lowest = min(self._ran) if lead else None
            lead, upcoming, waiting = shards.exchange(net, lowest, lead, upcoming, waiting)
            sends, seen = net.outbox, shards.seen
        if upcoming is None and waiting and net.fault is None and self._wake_the_quiet():
            return
        if lead is not None:
            lead.rounds += net.round - net.last_round  # With the idle ones before it.
            net.last_round, self._lead = net.round, None
        if self.observers:
            self._report(seen)
        if net.fault is not None:
            raise net.fault
        if upcoming is None:
            self._finish(waiting)
            return

        net.round, net.outbox = upcoming, []
        self._ran = woken = self._delivery.deliver(sends, due)
        self._in_order = True
        if due:
            in_turn = due + woken
            self._ran = sorted(in_turn)
            self._in_order = self._ran == in_turn
        if self._ran:
            self._lead_by(self._ran[0])
        if due and net.tick:
            net.tick.set_result(None)
            net.tick, net.due = net.loop.create_future(), []
        self._wake(woken, len(due))

    def _lead_by(self, id: int) -> None:
        """The round will count, under the phase of this node: the lowest that runs in it."""
        first = self._nodes[id]
        self._lead = first._phase
        if self._max_rounds is not None and self.net.round > self._max_rounds + 1:
            raise self.net.fail(diagnose.round_limit(first, self._max_rounds))

    def _wake(self, ids: list[int], ticking: int = 0) -> None:
        net, nodes = self.net, self._nodes
        mail = net.mail
        if self._shuffle:
            self._shuffle(ids)
            self._in_order = False
        net.running = len(ids) + ticking + 1
        for id in ids:
            node = nodes[id]
            node._used = None
            node._future.set_result(mail[id] or [])
            mail[id] = None
        net.loop.call_soon(self._arrive, context=self._context)

    def _wake_the_quiet(self) -> bool:
        """Under `stop_when_quiet`, ends every wait with an empty inbox, within this round."""
        self._quiet_wakeups[round := self.net.round] += 1
        if not self._options.stop_when_quiet or self._quiet_wakeups[round] > _MOST_QUIET_WAKEUPS:
            return False
        waiting = sorted(node._id for node in self.live.values())
        if waiting and waiting[0] < min(self._ran, default=math.inf):
            self._lead_by(waiting[0])
        self._ran = sorted({*self._ran, *waiting})
        self._in_order = False
        self._wake(waiting)
        return True

    def _report(self, sends: list[Send]) -> None:
        net = self.net
        events, net.events = net.events, []
        events.sort(key=_BY_NODE)
        batch = Batch(net.round, self._ran, events, sends)
        for observer in self.observers:
            observer.observe(batch)

    def _finish(self, waiting: bool) -> None:
        if waiting:
            waiters = list(map(diagnose.Waiter.of, self.live.values()))
            parts = self._shards.ranks.gather(waiters) if self._shards else [waiters]
            everyone = sorted(waiter for part in parts for waiter in part)
            raise diagnose.deadlock(everyone, self.net.last_round, self._options.stop_when_quiet)
        for observer in self.observers:
            observer.finish()
        self._stop(None)
