"""Every way to stop a node against its will, from the mildest to the last resort.

A node that breaks a rule needs none of them: the run ends with its round. Then `halt` cancels the
tasks of all nodes. A node that crashes is also `cut_off`, since the run goes on without it. A
protocol may swallow every exception, which `force_out` overcomes; or it may never wait, which only
a signal or `raise_in_thread` does.
"""

from __future__ import annotations

import asyncio
import ctypes
import sys
from collections.abc import Callable, Iterable
from functools import partial
from inspect import CO_COROUTINE
from types import FrameType
from typing import TYPE_CHECKING, Any

from icosian.actors.diagnostics.blame import is_engine, running_frames
from icosian.actors.state import Driver, RunState

if TYPE_CHECKING:
    from icosian.actors.actor import Actor


def halt(run: RunState, actors: Iterable[Actor]) -> None:
    """Closes the run and cancels its nodes, so that none goes on when the loop turns again."""
    run.closed = True
    for actor in list(actors):
        if actor.task is not None:
            actor.task.cancel()


async def unwound(tasks: set[asyncio.Task[Any]]) -> None:
    """Waits for cancelled tasks to end. One that swallows that again and again is forced out."""
    pending = tasks
    for attempt in range(5):
        if pending:
            _, pending = await asyncio.wait(pending, timeout=1)
        for task in pending:
            task.cancel()
            coroutine: Any = task.get_coro() if attempt else None
            while frame := getattr(coroutine, "cr_frame", None):
                if not is_engine(frame):
                    _Relentless.trace(frame)
                coroutine = coroutine.cr_await
    for task in tasks - pending:
        if not task.cancelled():
            task.exception()  # Like all else that a stopped node does, this is ignored.


def cut_off(actor: Actor) -> None:
    """Gives it a closed run of its own, so that nothing it does as it unwinds is seen."""
    for lane in actor.lanes:
        cut_off(lane)
    actor.run = RunState(actor.run.facts, closed=True)
    actor.driver = Driver(actor.driver.round)


def raise_in_protocol(error: BaseException) -> None:
    """Raises `error` at the next line of the innermost coroutine that is no part of the engine.

    A warning's handler cannot raise into the frame that caused it, but a trace function can raise
    anywhere. Python then turns tracing off, so `runtime/process.py` gives a debugger its own back.
    """
    for frame in running_frames(sys._getframe()):
        if frame.f_code.co_flags & CO_COROUTINE and not is_engine(frame):
            frame.f_trace = partial(_throw, error)
            sys.settrace(_trace_nothing)
            return


def force_out() -> None:
    """Has each line of the running protocol raise, even in an `except`, until it has ended."""
    frames = [one for one in running_frames(sys._getframe()) if not is_engine(one)]
    while frames and not frames[-1].f_code.co_flags & CO_COROUTINE:
        frames.pop()  # It is outside the node's task.
    for frame in frames:
        _Relentless.trace(frame)


class _Relentless(partial[None]):
    """A trace function that Python drops for having raised, and that then puts itself back."""

    frame: FrameType
    raised: list[bool]

    @classmethod
    def trace(cls, frame: FrameType) -> None:
        raised: list[bool] = []

        def throw(frame: FrameType, event: str, _: object) -> None:
            if event == "line":
                raised.append(True)
                raise asyncio.CancelledError

        frame.f_trace = tracer = cls(throw)
        tracer.frame, tracer.raised = frame, raised
        sys.settrace(_trace_nothing)

    def __del__(self) -> None:
        if self.raised:
            self.trace(self.frame)


def _throw(error: BaseException, frame: FrameType, event: str, _: object) -> None:
    if event != "exception":  # That is too early: the handler would catch this one as well.
        raise error


def _trace_nothing(*_: object) -> None:
    """A frame's trace function is called only while the thread has one too."""


def raise_in_thread(thread: int, frame: FrameType, end_run: Callable[[], bool]) -> None:
    """Has the thread call `end_run`, if it is still in this frame, and raise.

    If that says that the run had already ended, its protocol is not unwinding, and is forced out.
    """

    class Interrupt(BaseException):
        def __init__(self) -> None:
            if not end_run():  # Python makes the instance in the thread that it is raised in.
                force_out()

    arguments = ctypes.c_ulong(thread), ctypes.py_object(Interrupt)
    set_exception = ctypes.pythonapi.PyThreadState_SetAsyncExc
    if sys._current_frames().get(thread) is frame:  # noqa: SLF001 (it may have left the run since)
        set_exception(*arguments)
