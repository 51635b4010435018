"""Gives a run an event loop: uvloop, in a thread if a loop already runs, stopped by Ctrl-C."""

import asyncio
import concurrent.futures
import contextvars
import ctypes
import signal
import threading
import time
import traceback
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from inspect import CO_COROUTINE
from types import FrameType
from typing import Any, TypeVar

from icosian.actors.blame import loop_packages

T = TypeVar("T")

loop_packages.add(__name__)


def new_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def run_blocking(main: Callable[[], Coroutine[Any, Any, T]], halt: Callable[[], None]) -> T:
    """Runs `main()` to its end. On Ctrl-C, `halt` stops the nodes before the loop cleans up."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        in_thread = False
    else:
        in_thread = True
    if in_thread:
        return _in_thread(main, halt)
    with _halting_on_ctrl_c(halt):
        return _drive(new_loop(), main, halt)


@contextmanager
def _halting_on_ctrl_c(halt: Callable[[], None]) -> Iterator[None]:
    """After an interrupt, uvloop still runs every ready callback: the rest of the round."""

    def interrupt(_: int, frame: FrameType | None) -> None:
        if _hands_over(frame):
            asyncio.get_running_loop().call_soon_threadsafe(interrupt, _, None)
            return
        halt()
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours := usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _hands_over(frame: FrameType | None) -> bool:
    """Whether a task is being parked or woken, where an exception would strand it."""
    return frame is not None and frame.f_code.co_qualname in ("Port.add_done_callback", "Port.wake")


def _drive(
    loop: asyncio.AbstractEventLoop,
    main: Callable[[], Coroutine[Any, Any, T]],
    halt: Callable[[], None],
) -> T:
    # Not `asyncio.Runner`: its Ctrl-C waits for the loop's next turn, which a busy round delays.
    task = loop.create_task(main())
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
            with suppress(KeyboardInterrupt):  # The run's own, behind the one in flight.
                loop.run_until_complete(asyncio.wait([task]))
        if not task.cancelled():
            task.exception()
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


def _in_thread(main: Callable[[], Coroutine[Any, Any, T]], halt: Callable[[], None]) -> T:
    result: concurrent.futures.Future[T] = concurrent.futures.Future()

    class Interrupt(KeyboardInterrupt):
        def __init__(self) -> None:
            halt()  # The class is instantiated in the thread that it is raised in.

    def work() -> None:
        def breathe() -> None:
            # uvloop retakes the GIL so often that a waiting thread never asks for its turn.
            time.sleep(0.001)
            loop.call_later(0.05, breathe)

        try:
            loop = new_loop()
            loop.call_later(0.05, breathe)
            result.set_result(_drive(loop, main, halt))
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
            if caller and caller.cancelling() > cancels:  # How `asyncio.run` passes Ctrl-C on.
                raise asyncio.CancelledError
    except BaseException:
        # Signals reach only the main thread. This also stops a node that never waits.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Interrupt)
        )
        if thread.is_alive():
            thread.join(timeout=10)
        raise
    return result.result()
