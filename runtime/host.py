"""The host runs `Rounds` on an asyncio event loop, with a task for each node.

Its work is one callback of the loop, `_work`. A node that is woken nearly always waits again before
`Actor.wake` returns. One that awaits something else, such as `asyncio.sleep`, is *away*, and the
round stays open until it is back.
"""

import asyncio
import contextvars
from collections.abc import Sequence
from typing import Any

from icosian.actors import stopping
from icosian.actors.actor import Actor
from icosian.actors.diagnostics import failures, misuse
from icosian.actors.errors import RunError
from icosian.actors.node import COROUTINES, Node, Protocol
from icosian.actors.state import Facts, RunState
from icosian.runtime import process
from icosian.runtime.ending import DONE, Ending, Stop, failed, stuck_or_done
from icosian.runtime.loop import first_turn, turning
from icosian.runtime.observer import Observer
from icosian.runtime.ranks import ONE_PROCESS, Ranks
from icosian.runtime.rounds import Rounds
from icosian.runtime.schedule import Schedule
from icosian.runtime.topology import Topology

# The loop's other tasks, and its timers, get a turn after this many nodes or rounds.
_STEPS_A_TURN = 256


class Host:
    """Runs one protocol, once."""

    def __init__(
        self,
        protocol: Protocol,
        topology: Topology,
        facts: Facts,
        schedule: Schedule,
        observers: Sequence[Observer] = (),
        ranks: Ranks = ONE_PROCESS,
    ) -> None:
        listening = ranks.wants_events or True in [one.wants_events for one in observers]
        self.state = RunState(facts, listening)
        self.rounds = Rounds(self.state, topology, schedule, bool(observers))
        self._protocol = protocol
        self._labels = topology.labels
        self._observers = list(observers)
        self._ranks = ranks
        self._context = contextvars.copy_context()  # Or each callback would make a copy.
        self._loop: Any = None
        self._ended: Any = None  # A future, for the ending or for what was raised in its place.
        self._starting: list[Actor] = []  # Those that have a coroutine, and no task yet.
        self._away: dict[asyncio.Task[Any], Actor] = {}
        self._is_paused = False  # Until the last of those is back.
        self._stopped: set[asyncio.Task[Any]] = set()

    async def run(self) -> Ending:
        """What the protocol does wrong is in the ending. Other errors are raised."""
        self._loop = asyncio.get_running_loop()
        self._ended = self._loop.create_future()
        self.state.abort = self._abort
        settings = process.adjust(self.rounds)
        try:
            self._start()
            if not self._ended.done():
                await turning(self._loop)
            ending: Ending | BaseException = await self._ended
        finally:
            try:
                if self.rounds.live or self._stopped:
                    await self._stop_all()
            finally:
                process.restore(self.rounds, settings)
                # These references would keep the neighbor lists alive, and the loop from reuse.
                self.state.abort = self._loop = self._ended = None
        if isinstance(ending, BaseException):
            raise ending
        return ending

    def interrupt(self) -> None:
        """For Ctrl-C, which so ends the run even if a protocol swallows the exception."""
        self._end(KeyboardInterrupt())

    # The rounds

    def _work_soon(self) -> None:
        self._loop.call_soon(self._work, context=self._context)

    def _work(self) -> None:
        rounds, steps, settle, stop = self.rounds, _STEPS_A_TURN, self._settle, self._stop
        try:
            while steps > 0 and not self.state.closed:
                steps -= rounds.visit(steps, settle) + 1
                if self.state.closed or not rounds.all_visited:
                    continue
                if self._away:
                    self._is_paused = True
                    return
                try:
                    self._end_round(stop)
                except BaseException as error:  # An observer may raise anything.
                    self._end(error)
        except Exception as error:
            self._end(error)
        finally:  # A node's `sys.exit()` passes through the loop, which may go on.
            if not (self.state.closed or self._is_paused):
                self._work_soon()

    def _end_round(self, stop: Any) -> None:
        rounds = self.rounds
        rounds.close()
        if self._ranks is not ONE_PROCESS:
            self._ranks.exchange(rounds.report)
        if not rounds.conclude():
            return
        for observer in self._observers:
            observer.observe(rounds.report)
        if not rounds.is_over:
            rounds.open_next(stop)
            return
        ending = stuck_or_done(rounds, self._labels, self._ranks)
        for observer in self._observers if ending is DONE else ():
            observer.finish()
        self._end(ending)

    def _abort(self, error: RunError) -> None:
        """This comes within a round, when other ranks cannot be asked about their nodes."""
        self._end(failed(error, self.rounds, self._labels, ONE_PROCESS))

    def _end(self, ending: Ending | BaseException) -> None:
        if isinstance(ending, Stop):
            ending = Ending("stopped", ending.__cause__, round=self.rounds.report.round)
        elif isinstance(ending, RunError):  # An observer found it.
            ending = failed(ending, self.rounds, self._labels, ONE_PROCESS)
        stopping.halt(self.state, self.rounds.live.values())
        if self._ended is not None and not self._ended.done():
            self._ended.set_result(ending)

    # The nodes' tasks

    def _start(self) -> None:
        for actor in self.rounds.open_first(self._stop):
            try:
                coroutine = self._protocol(Node(actor))
            except Exception as error:
                self.state.fail(failures.raised(actor, error, before_task=True))
                self.rounds.retire(actor)
                continue
            if type(coroutine) not in COROUTINES:
                raise failures.not_async(self._protocol)
            actor.coroutine = coroutine
            self._starting.append(actor)
        for observer in self._observers:
            observer.start(self.rounds.actors)
        first_turn(self._loop, self._make_tasks)

    def _make_tasks(self) -> None:
        """Each takes its first step before `_after_first_steps` is called."""
        starting, self._starting = self._starting, []
        for actor in starting:
            # Not `create_task`: a loop's eager task factory would start the node too soon.
            actor.attach(asyncio.Task(actor.coroutine, loop=self._loop, name="node"))
        self._loop.call_soon(self._after_first_steps, context=self._context)

    def _after_first_steps(self) -> None:
        if not self.state.closed:
            for actor in list(self.rounds.live.values()):
                self._settle(actor)
            self._work()

    def _settle(self, actor: Actor) -> None:
        """Notes what became of a node that ran: it waits, has ended, or is away."""
        if actor.waiting:
            self.rounds.note_deadline(actor)
        elif actor.task.done():
            self._retire(actor)
        else:
            self._away[actor.task] = actor
            self.rounds.in_order = False
            actor.on_park = self._on_back
            actor.task.add_done_callback(self._on_done, context=self._context)

    def _on_back(self, actor: Actor) -> None:
        actor.task.remove_done_callback(self._on_done)
        actor.on_park = None
        del self._away[actor.task]
        self._settle(actor)
        if self._is_paused and not self._away and not self.state.closed:
            self._is_paused = False
            self._work_soon()

    def _on_done(self, task: asyncio.Task[Any]) -> None:
        if task in self._away and not self.state.closed:
            self._on_back(self._away[task])

    def _retire(self, actor: Actor) -> None:
        task = actor.task
        self.rounds.retire(actor)
        try:
            self.state.outputs[actor.address] = output = task.result()
        except BaseException as error:
            if not self.state.closed:
                self.state.fail(failures.raised(actor, error))
        else:
            if type(output) in COROUTINES:
                line = failures.definition(self._protocol)
                misuse.never_awaited(actor, output.__qualname__, line)
                output.close()

    def _stop(self, actor: Actor) -> None:
        """For a node that crashes."""
        stopping.cut_off(actor)
        if actor.task is not None:
            self._stopped.add(actor.task)
            actor.task.cancel()

    async def _stop_all(self) -> None:
        live = list(self.rounds.live.values())
        stopping.halt(self.state, live)
        self._stopped.update([actor.task for actor in live if actor.task is not None])
        for actor in self._starting:
            actor.coroutine.close()
        if self._stopped:
            await turning(self._loop)
            await stopping.unwound(self._stopped)
        for actor in live:
            actor.close()
        self._stopped, self._away = set(), {}
