"""The host runs `Rounds` on an asyncio event loop, with a task for each node.

Its work is one callback of the loop, `_work`. A node that is woken nearly always waits again before
`Actor.wake` returns. One that awaits something else, such as `asyncio.sleep`, is *away*, and the
round stays open until it is back.
"""

import asyncio
import contextvars
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from icosian.actors import stopping
from icosian.actors.actor import Actor
from icosian.actors.diagnostics import failures, misuse
from icosian.actors.diagnostics.blame import Line
from icosian.actors.errors import RunError, TimeLimit
from icosian.actors.node import COROUTINES, Node, Protocol
from icosian.actors.state import Facts, RunState
from icosian.runtime import interrupts, process
from icosian.runtime.ending import Ending, Stop, failed, stuck_or_done
from icosian.runtime.loop import new_task, turning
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
        on_pause: Callable[[], object] | None = None,
    ) -> None:
        """It calls any `on_pause` after each round in which a node ran, and awaits `resume`."""
        listening = True in [one.wants_events for one in observers]
        self.state = RunState(facts, listening)
        self.rounds = Rounds(self.state, topology, schedule, bool(observers))
        self._protocol = protocol
        self._labels = topology.labels
        self._observers = list(observers)
        self._ranks = ranks
        self._on_pause = on_pause
        self._paused_at = self.paused_seconds = 0.0
        self._context = contextvars.copy_context()  # Or each callback would make a copy.
        self.loop: Any = None
        self.thread = threading.get_ident()
        self.deadline = facts.max_seconds and time.monotonic() + facts.max_seconds
        self.is_working = False
        self.late_error: BaseException | None = None  # A signal's, once the run had its ending.
        self._ended: Any = None  # A future, for the ending or for what was raised in its place.
        self._starting: list[Actor] = []  # Those that have a coroutine and no task yet, last first.
        self._away: dict[asyncio.Task[Any], Actor] = {}
        self._is_paused = False  # Until the last of those is back, or until `resume`.
        self._stopped: dict[asyncio.Task[Any], Actor] = {}  # Those that have yet to unwind.

    async def run(self) -> Ending:
        """What the protocol does wrong is in the ending. Other errors are raised."""
        self.loop = asyncio.get_running_loop()
        self._ended = self.loop.create_future()
        self.state.abort = self._abort
        settings = None
        try:
            interrupts.watch(self)  # It holds off signals while the settings change.
            settings = process.adjust(self.rounds)
            self._start()
            if self.loop.is_running():
                self._work_soon()
            else:
                self._context.run(self._work)
                if not self._ended.done():
                    await turning(self.loop)
            ending: Ending | BaseException = await self._ended
        finally:
            try:
                if self._paused_at:
                    self._end_pause()
                if self.rounds.live or self._stopped:
                    await self._stop_all()
            finally:
                try:
                    process.restore(self.rounds, settings)
                    # These references would keep the neighbor lists alive, and the loop from reuse.
                    self.state.abort = self.loop = self._ended = None
                    interrupts.unwatch(self)
                except BaseException:
                    interrupts.unwatch(self)
                    raise
                if self.late_error is not None:
                    raise self.late_error
        if isinstance(ending, BaseException):
            raise ending
        return ending

    def interrupt(self, error: BaseException) -> bool:
        """Ends the run with this error, and says whether it was still going."""
        was_going = not self.state.closed and self._ended is not None
        self._end(error)
        return was_going

    def resume(self) -> None:
        if not self.state.closed:
            self._end_pause()
            self.rounds.open_next(self._stop)
            self._work_soon()

    def _end_pause(self) -> None:
        """The pause counts neither as the run's time nor against its limit."""
        self.paused_seconds += time.monotonic() - self._paused_at
        self._paused_at, self._is_paused = 0.0, False
        interrupts.watch(self)

    def is_overdue(self) -> bool:
        """Another thread may ask."""
        if self.deadline is None or (self._paused_at and not self.state.closed):
            return False
        return bool(time.monotonic() - self.paused_seconds > self.deadline)

    def running_actor(self) -> Actor | None:
        """The node whose code is running, if any. Another thread may ask."""
        task: Any = None if (loop := self.loop) is None else asyncio.current_task(loop)
        actors = [*self.rounds.live.values()] if task else []
        return next((actor for actor in actors if actor.task is task), self._stopped.get(task))

    def time_limit(self, running: Actor | None = None, line: Line | None = None) -> TimeLimit:
        actor = running or self.rounds.actors[min([*self.rounds.live], default=0)]
        return self._context.copy().run(failures.time_limit, actor, running is not None, line)

    # The rounds

    def _work_soon(self) -> None:
        self.loop.call_soon(self._work, context=self._context)

    def _work(self) -> None:
        self.is_working = True
        try:
            self._take_steps(_STEPS_A_TURN)
            if self.deadline is not None and self.is_overdue():
                self._end(self.time_limit())
        except BaseException as error:  # An observer may raise anything.
            self._end(error)
        self.is_working = False
        if not (self.state.closed or self._is_paused):
            self._work_soon()

    def _take_steps(self, steps: int) -> None:
        rounds, settle, stop = self.rounds, self._settle, self._stop
        while steps > 0 and not (self.state.closed or self._is_paused):
            try:
                if self._starting:
                    steps -= 1
                    self._first_step(self._starting.pop())
                    continue
                steps -= rounds.visit(steps, settle) + 1
            except SystemExit:  # A task passes its `sys.exit()` on, and keeps it as its error too.
                continue
            if self.state.closed or not rounds.all_visited:
                continue
            if self._away:
                self._is_paused = True
            else:
                self._end_round(stop)

    def _end_round(self, stop: Any) -> None:
        rounds = self.rounds
        rounds.close(stop, self._ranks.gather)
        if self._ranks is not ONE_PROCESS:
            self._ranks.exchange(rounds.report)
        if not rounds.conclude():
            return
        try:
            for observer in self._observers:
                observer.observe(rounds.report)
            ending = stuck_or_done(rounds, self._labels, self._ranks) if rounds.is_over else None
        except Stop as stopped:
            rounds.abandon(stop)
            ending = Ending("stopped", stopped.__cause__, None, rounds.report.round, str(stopped))
        if ending is not None:
            for observer in self._observers if ending.error is None else ():
                observer.finish()
            self._end(ending)
        elif self._on_pause is not None and rounds.report.ran and rounds.report.live:
            self._paused_at, self._is_paused = time.monotonic(), True
            self._on_pause()
            interrupts.unwatch(self)  # A signal between steps is the caller's.
        else:
            rounds.open_next(stop)

    def _abort(self, error: RunError) -> None:
        """This comes within a round, when other ranks cannot be asked about their nodes."""
        self._end(failed(error, self.rounds, self._labels, ONE_PROCESS))

    def _end(self, ending: Ending | BaseException) -> None:
        if self.state.closed or self._ended is None:
            return
        if isinstance(ending, RunError):  # An observer or the clock found it.
            ending = failed(ending, self.rounds, self._labels, ONE_PROCESS)
        stopping.halt(self.state, self.rounds.live.values())
        if not self._ended.done():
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
        self._starting.reverse()

    def _first_step(self, actor: Actor) -> None:
        name = "node" if self.state.is_anonymous else f"node-{actor.id}"
        task, step = new_task(self.loop, actor.coroutine, name)
        actor.attach(task)
        try:
            step()
        finally:
            self._settle(actor)

    def _settle(self, actor: Actor) -> None:
        """Notes what became of a node that ran: it waits, has ended, or is away."""
        if actor.waiting and not actor.is_parked():
            actor.waiting = False
            if not self.state.closed:
                misuse.driven_by_hand(actor)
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
            if isinstance(error, KeyboardInterrupt) or failures.is_debuggers(error):
                self._end(error)
            elif not self.state.closed:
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
            self._stopped[actor.task] = actor
            actor.task.cancel()

    async def _stop_all(self) -> None:
        live = list(self.rounds.live.values())
        stopping.halt(self.state, live)
        self._stopped |= {actor.task: actor for actor in live if actor.task is not None}
        for actor in self._starting:
            actor.coroutine.close()
        if self._stopped:
            await turning(self.loop)
            await stopping.unwound(set(self._stopped))
        for actor in live:
            actor.close()
        self._stopped, self._away = {}, {}
