"""Gives a run an event loop: uvloop, in a thread if a loop already runs, stopped by Ctrl-C.

Opening a loop, and even setting it turning, takes longer than a small run does. So a loop is kept
from run to run, and a run takes its `first_turn` before that loop turns. Most small runs end there.
"""

import asyncio
import atexit
import concurrent.futures
import contextvars
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from inspect import CO_COROUTINE
from types import FrameType
from typing import Any, TypeVar

from icosian.actors.diagnostics.blame import loop_packages
from icosian.actors.stopping import raise_in_thread

T = TypeVar("T")
Main = Callable[[], Coroutine[Any, Any, T]]
Loop = asyncio.AbstractEventLoop

loop_packages.add(__name__)

# The public functions turn each handler into an enum, which takes a tenth of a small run's time.
_signals = vars(signal)["_signal"]

_spare: list[tuple[Loop, int]] = []
"""A loop for the next run, with the number of references to it while it has nothing to do."""


def new_loop() -> Loop:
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


def run_blocking(main: Main[T], halt: Callable[[], None]) -> T:
    """Runs `main()` to its end. On Ctrl-C, `halt` stops the nodes before the loop cleans up."""
    if asyncio._get_running_loop() is not None:  # noqa: SLF001 (in asyncio's `__all__`)
        return _in_thread(main, halt)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or _signals.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return _on_spare_loop(main, halt)
    _signals.signal(signal.SIGINT, partial(_on_ctrl_c, halt))
    try:
        return _on_spare_loop(main, halt)
    finally:
        _signals.signal(signal.SIGINT, signal.default_int_handler)


def _on_ctrl_c(halt: Callable[[], None], number: int, frame: FrameType | None) -> None:
    """After an interrupt, uvloop would still run every ready callback, so halt the nodes first."""
    if frame and frame.f_code.co_qualname in ("Actor.add_done_callback", "Actor.wake"):
        # A task is being parked or woken, and an exception here would strand it.
        asyncio.get_running_loop().call_soon_threadsafe(_on_ctrl_c, halt, number, None)
        return
    halt()
    raise KeyboardInterrupt


def _on_spare_loop(main: Main[T], halt: Callable[[], None]) -> T:
    try:
        loop, references = _spare.pop()
    except IndexError:
        loop = new_loop()
        loop.run_until_complete(asyncio.sleep(0))  # A loop refers to itself once it has run.
        references = sys.getrefcount(loop)
    try:
        return _drive(loop, main, halt)
    finally:
        # Whatever a protocol left behind, be it a task, a timer or a socket, refers to the loop.
        is_clean = sys.getrefcount(loop) == references
        is_altered = loop.get_debug() or loop.get_task_factory() or loop.get_exception_handler()
        if is_clean and not (_spare or is_altered):
            _spare.append((loop, references))
        else:
            _close(loop)


def _drive(loop: Loop, main: Main[T], halt: Callable[[], None]) -> T:
    """Not `asyncio.Runner`: its Ctrl-C waits for the loop's next turn, which a round delays."""
    coroutine = main()
    asyncio._set_running_loop(loop)  # noqa: SLF001 (in asyncio's `__all__`)
    try:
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
            except SystemExit as exit:
                if task.done() or not _is_a_protocols(exit):
                    raise
    finally:
        if not task.done():
            halt()
            task.cancel()
            with suppress(KeyboardInterrupt):  # The run raises one too, after the one in flight.
                loop.run_until_complete(asyncio.wait([task]))
        if not task.cancelled():
            task.exception()


def first_turn(loop: Any, schedule: Callable[[], object]) -> None:
    """Has the loop run what `schedule` gives to its `call_soon`: at once, if it is not turning."""
    if loop.is_running():
        schedule()
        return
    callbacks: list[tuple[Callable[[], object], contextvars.Context]] = []
    loop.call_soon = lambda callback, context: callbacks.append((callback, context))
    try:
        schedule()
    finally:
        del loop.call_soon
    ready = iter(callbacks)
    try:
        for callback, context in ready:
            context.run(callback)
    except (SystemExit, KeyboardInterrupt) as error:  # The loop takes over, as if it had raised.
        loop.call_soon(_raise, error)
        for callback, context in ready:
            loop.call_soon(callback, context=context)


def _raise(error: BaseException) -> None:
    raise error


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


def _is_a_protocols(exit: SystemExit) -> bool:
    """A node's task reports its own `sys.exit()` like any error. A signal handler's must pass."""
    codes = [frame.f_code for frame, _ in traceback.walk_tb(exit.__traceback__)]
    handlers = [getattr(signal.getsignal(number), "__code__", None) for number in signal.Signals]
    in_task = any(code.co_flags & CO_COROUTINE for code in codes)
    return in_task and not any(handler in codes for handler in handlers)


def _in_thread(main: Main[T], halt: Callable[[], None]) -> T:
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
                outcome = _drive(loop, main, halt)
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
    except BaseException:
        raise_in_thread(thread, halt)  # Signals reach only the main thread.
        if thread.is_alive():
            thread.join(timeout=10)
        raise
    return result.result()
