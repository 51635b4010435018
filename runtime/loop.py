"""Gives a run an event loop: uvloop, and in a thread if a loop already runs.

Opening a loop, and even setting it turning, takes longer than a small run does. So a loop is kept
from run to run, and a run begins before that loop turns. Most small runs end before it ever does.
"""

import asyncio
import atexit
import concurrent.futures
import contextvars
import os
import sys
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from icosian.actors.diagnostics.blame import loop_packages

T = TypeVar("T")
Main = Callable[[], Coroutine[Any, Any, T]]
Loop = asyncio.AbstractEventLoop

loop_packages.add(__name__)

_spare: list[tuple[Loop, int]] = []
"""A loop for the next run, with the number of references to it while it has nothing to do."""

_opener = contextvars.ContextVar[Callable[[], Loop] | None]("opener", default=None)


@contextmanager
def opened_by(opener: Callable[[], Loop]) -> Iterator[None]:
    """For benchmarks: the runs inside get that kind of loop, which is kept like the usual one."""
    _close_spare()
    token = _opener.set(opener)
    try:
        yield
    finally:
        _opener.reset(token)
        _close_spare()


def new_loop() -> Loop:
    if opener := _opener.get():
        return opener()
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


@atexit.register
def _close_spare() -> None:
    with suppress(IndexError):
        while True:
            _spare.pop()[0].close()


if hasattr(os, "register_at_fork"):  # A child would share the loop's descriptors with its parent.
    os.register_at_fork(before=_close_spare)


def run_blocking(main: Main[T], interrupt: Callable[[BaseException], None]) -> T:
    """Runs `main()` to its end. If that takes a thread, `interrupt` passes Ctrl-C on to it."""
    if asyncio._get_running_loop() is not None:  # noqa: SLF001 (in asyncio's `__all__`)
        return _in_thread(main, interrupt)
    try:
        loop, references = _spare.pop()
    except IndexError:
        loop, references = new_loop(), 0
        loop.run_until_complete(asyncio.sleep(0))  # A loop refers to itself once it has run.
    held = [loop]  # Python 3.14 may or may not count a variable that is passed to a function.
    references = references or sys.getrefcount(held[0])
    try:
        return _drive(loop, main)
    finally:
        # Whatever a protocol left behind, be it a task, a timer or a socket, refers to the loop.
        is_clean = sys.getrefcount(held[0]) == references
        is_altered = loop.get_debug() or loop.get_task_factory() or loop.get_exception_handler()
        if is_clean and not (_spare or is_altered):
            _spare.append((loop, references))
        else:
            _close(loop)


def _drive(loop: Loop, main: Main[T]) -> T:
    """Not `asyncio.Runner`: its Ctrl-C waits for the loop's next turn, which a round delays."""
    coroutine = main()
    try:
        asyncio._set_running_loop(loop)  # noqa: SLF001 (in asyncio's `__all__`)
        coroutine.send(None)  # It goes on until it awaits `turning`.
    except StopIteration as stop:
        result: T = stop.value
        return result
    finally:
        asyncio._set_running_loop(None)  # noqa: SLF001
    task = loop.create_task(coroutine)
    try:
        while True:
            try:
                return loop.run_until_complete(task)
            except SystemExit:  # A node's task reports its own `sys.exit()` like any error.
                if task.done():
                    raise
    finally:
        if not task.done():
            task.cancel()
            with suppress(KeyboardInterrupt):  # The run raises one too, after the one in flight.
                loop.run_until_complete(asyncio.wait([task]))
        if not task.cancelled():
            task.exception()


def new_task(
    loop: Any, coroutine: Any, name: str
) -> tuple[asyncio.Task[Any], Callable[[], object]]:
    """A task, and a function that takes its first step, which the loop so never gets to see.

    The caller can then look at what became of one task before the next begins.
    """
    steps = []
    loop.call_soon = lambda step, context: steps.append(partial(context.run, step))
    try:
        # Not `create_task`: a loop's eager task factory would start it too soon.
        return asyncio.Task(coroutine, loop=loop, name=name), steps[0]
    finally:
        del loop.call_soon


async def turning(loop: Loop) -> None:
    """Await this before anything that needs the loop to turn."""
    if not loop.is_running():
        await asyncio.sleep(0)


def _close(loop: Loop) -> None:
    if strays := asyncio.all_tasks(loop):
        for stray in strays:
            stray.cancel()
        loop.run_until_complete(asyncio.wait(strays, timeout=1))
    loop.run_until_complete(loop.shutdown_asyncgens())
    loop.close()


def _in_thread(main: Main[T], interrupt: Callable[[BaseException], None]) -> T:
    result: concurrent.futures.Future[T] = concurrent.futures.Future()

    def work() -> None:
        def breathe() -> None:
            # uvloop retakes the GIL so often that a waiting thread never asks for its turn.
            time.sleep(0.001)
            loop.call_later(0.05, breathe)

        try:
            loop = new_loop()
            loop.call_later(0.05, breathe)
            try:
                outcome = _drive(loop, main)
            finally:
                _close(loop)
            result.set_result(outcome)
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(
        target=contextvars.copy_context().run, args=(work,), name="icosian run", daemon=True
    )
    caller = asyncio.current_task()
    cancels = caller.cancelling() if caller else 0
    try:
        thread.start()
        while not result.done():
            concurrent.futures.wait([result], timeout=0.1)
            if caller and caller.cancelling() > cancels:  # So `asyncio.run` passes Ctrl-C on.
                raise asyncio.CancelledError
    except BaseException as error:  # Signals reach only the main thread.
        for _ in range(100):
            if thread.is_alive():
                interrupt(error)
                thread.join(timeout=0.1)
        raise
    return result.result()
