"""Every way to stop a node against its will, from the mildest to the last resort.

A node that breaks a rule needs none of them: the run ends with its round. Then `halt` cancels the
tasks of all nodes. A node that crashes is also `cut_off`, since the run goes on without it. A
protocol can swallow a cancellation, which `raise_in_protocol` overcomes; or it may never wait, in
a thread that gets no signals, which `raise_in_thread` does.
"""

from __future__ import annotations

import asyncio
import ctypes
import sys
import threading
from collections.abc import Callable, Iterable
from inspect import CO_COROUTINE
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
    """Waits for cancelled tasks to end. One may swallow that, so it asks again, but not forever."""
    pending = tasks
    for _ in range(5):
        if pending:
            _, pending = await asyncio.wait(pending, timeout=1)
        for task in pending:
            task.cancel()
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

    A warning's handler cannot raise into the frame that caused it, and a bare `except` would catch
    what a wait raises. A trace function can raise anywhere, also inside that `except`. Python then
    turns tracing off, so `runtime/process.py` gives a debugger its own function back.
    """

    def throw(frame: object, event: str, _: object) -> Any:
        if event == "exception":  # This is too early: the handler would catch this one as well.
            return throw
        raise error

    for frame in running_frames():
        if frame.f_code.co_flags & CO_COROUTINE and not is_engine(frame):
            frame.f_trace = throw
            sys.settrace(lambda *_: None)
            return


def raise_in_thread(thread: threading.Thread, first: Callable[[], object]) -> None:
    """Has the thread call `first`, wherever it is, and then raise `KeyboardInterrupt`."""

    class Interrupt(KeyboardInterrupt):
        def __init__(self) -> None:
            first()  # Python makes the instance in the thread that the class is raised in.

    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(Interrupt))
