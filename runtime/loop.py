"""Gives a run an event loop: uvloop, in a thread if a loop already runs, stopped by Ctrl-C."""

import asyncio
import concurrent.futures
import contextvars
import ctypes
import threading
import time
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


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
    return _in_thread(main, halt) if in_thread else _drive(new_loop(), main, halt)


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
            except SystemExit:  # A protocol's `sys.exit()`, which its task reports like any error.
                if task.done():
                    raise
    finally:
        if not task.done():
            halt()
            task.cancel()
            loop.run_until_complete(asyncio.wait([task]))
        if not task.cancelled():
            task.exception()
        if strays := asyncio.all_tasks(loop):
            for stray in strays:
                stray.cancel()
            loop.run_until_complete(asyncio.wait(strays, timeout=1))
        loop.close()


def _in_thread(main: Callable[[], Coroutine[Any, Any, T]], halt: Callable[[], None]) -> T:
    result: concurrent.futures.Future[T] = concurrent.futures.Future()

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

    thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
    thread.start()
    try:
        while not result.done():
            concurrent.futures.wait([result], timeout=0.1)
    except BaseException:
        # Signals reach only the main thread; this also stops a node that never waits.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
        )
        thread.join(timeout=10)
        raise
    return result.result()
