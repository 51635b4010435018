"""A run that its caller takes round by round."""

import asyncio
from collections.abc import Mapping
from typing import Any, Generic, Self, TypeVar

from icosian.actors.errors import IcosianError, InputError
from icosian.actors.messages.message import Message
from icosian.actors.snapshot import ReadOnly
from icosian.actors.wording import brief
from icosian.graphs.graph import Graph
from icosian.observers.queues import Queues
from icosian.runs.execution import Execution
from icosian.runs.plan import Plan
from icosian.runtime.ending import Ending, by_label

R = TypeVar("R")


class Emulation(Generic[R]):
    """What `emulate` gives. Use it in `async with`, which ends the run and its tasks on leaving."""

    def __init__(self, plan: Plan, graph: Graph) -> None:
        self._queues = Queues()
        self._execution = Execution(plan, graph, [self._queues])
        self._has_outputs = plan.protocol is not None
        self._labels = self._execution.topology.labels
        self._addresses = {label: address for address, label in enumerate(self._labels)}
        self._task: asyncio.Task[Ending | BaseException] | None = None
        self._paused: asyncio.Future[None] | None = None
        self._is_open = self._is_stepping = self._is_over = False
        self.result: R | None = None
        """None until the run has ended without an error; then what `run` gives."""

    async def __aenter__(self) -> Self:
        if self._is_open or self._is_over:
            raise IcosianError("an emulation runs once: call `emulate` again")
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        was_over, self._is_open, self._is_over = self._is_over, False, True
        if self._task is not None and not was_over:
            self._task.cancel()
            await asyncio.wait([self._task])
            if not self._task.cancelled():
                self._ending()  # A signal may have come while the nodes unwound.

    async def step(self) -> bool:
        """Runs the next round in which some node runs, and says whether the run goes on.

        It raises what `run` would raise in that round.
        """
        if self._is_over:
            return False
        if not self._is_open:
            raise IcosianError("step inside the block: `async with emulate(...) as emulation:`")
        if self._is_stepping:
            raise IcosianError("the last step has not ended: await each step before the next")
        if self._paused is None:  # Or else the last step was cancelled, and this one completes it.
            self._paused = asyncio.get_running_loop().create_future()
            if self._task is None:
                self._task = asyncio.create_task(self._run(), name="emulation")
            elif self._execution.host is not None:
                self._execution.host.resume()
        assert self._task is not None
        self._is_stepping = True
        try:
            either: list[asyncio.Future[Any]] = [self._paused, self._task]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if (host := self._execution.host) and host.state.closed and not self._task.done():
                await asyncio.wait([self._task])  # It was interrupted just as it paused.
        finally:
            self._is_stepping = False
        self._paused, self._is_over = None, self._task.done()
        if self._is_over:
            ending = self._ending()
            if ending.error is not None:
                raise ending.error
            self.result = ending.result
        return not self._is_over

    async def _run(self) -> Ending | BaseException:
        try:
            return await self._execution.run(self._pause)
        except (KeyboardInterrupt, SystemExit) as error:  # From a task, they would stop the loop.
            return error

    def _ending(self) -> Ending:
        assert self._task is not None
        if isinstance(ending := self._task.result(), BaseException):
            raise ending
        return ending

    def _pause(self) -> None:
        assert self._paused is not None
        self._paused.set_result(None)

    @property
    def round(self) -> int:
        """The round that ran last; 0 at first."""
        return self._queues.round

    def queue(self, sender: Any, receiver: Any) -> tuple[Message, ...]:
        """The messages sent over this edge that are neither read nor lost, oldest first.

        The nodes are given by their labels. The messages of the last round are among them.
        """
        edge = self._address(sender), self._address(receiver)
        if edge[1] not in self._execution.topology.neighbors[edge[0]]:
            raise InputError(f"there is no edge between {brief(sender)} and {brief(receiver)}")
        host = self._execution.host
        return () if host is None else self._queues.unread(host.rounds, *edge)

    def _address(self, label: Any) -> int:
        try:
            return self._addresses[label]
        except (KeyError, TypeError):
            raise InputError(f"{brief(label)} is no label of the graph") from None

    @property
    def states(self) -> Mapping[Any, Mapping[str, Any]]:
        """What the nodes show so far, by label."""
        host = self._execution.host
        return ReadOnly(by_label(self._labels, host.state.states if host else {}))

    @property
    def outputs(self) -> dict[Any, Any]:
        """What the nodes that have returned gave, by label. A bundled algorithm has none."""
        host = self._execution.host
        return by_label(self._labels, host.state.outputs if host and self._has_outputs else {})
