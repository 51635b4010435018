"""What ends a run from outside: a signal handler that raises, such as Ctrl-C's, or a time limit.

Either may come while a node is running, and that node may never wait. So the host is told first,
and then the node is forced out (`actors/stopping.py`).
"""

from __future__ import annotations

import asyncio
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING

from icosian.actors import stopping
from icosian.actors.diagnostics import failures
from icosian.actors.diagnostics.blame import is_engine, is_users, line_of, running_frames
from icosian.runtime.loop import new_task

if TYPE_CHECKING:
    from icosian.runtime.host import Host

_NAMES = ("INT", "TERM", "ALRM", "HUP", "QUIT", "USR1", "USR2", "VTALRM", "PROF", "XCPU", "BREAK")
_SIGNALS = [int(getattr(signal, f"SIG{name}")) for name in _NAMES if hasattr(signal, f"SIG{name}")]
# The public functions turn each handler into an enum, which takes a tenth of a small run's time.
_signal = vars(signal)["_signal"]
_CALLED_BY_ENGINE = {"_weakrefset", "threading", "typing"}
_POLL_SECONDS = 0.02
_SECONDS_TO_UNWIND = 0.25

_on_main_thread: list[Host] = []
_guards: dict[int, partial[None]] = {}


def watch(host: Host) -> None:
    if host.thread == threading.main_thread().ident and host not in _on_main_thread:
        _on_main_thread.append(host)
        for number in _SIGNALS:
            if number not in _guards and callable(handler := _signal.getsignal(number)):
                _guards[number] = partial(_guard, handler)
                _signal.signal(number, _guards[number])
    if host.deadline is not None:
        _watchdog.add(host)


def unwatch(host: Host) -> None:
    """A handler that is put back may raise at once. A second call then does the rest."""
    if _on_main_thread == [host]:
        for number, guard in _guards.items():
            if _signal.getsignal(number) is guard:  # Or else the program has set its own since.
                _signal.signal(number, guard.args[0])
        _guards.clear()
    if host in _on_main_thread:
        _on_main_thread.remove(host)
    if host.deadline is not None:
        _watchdog.remove(host)


def _guard(handler: Callable[..., object], number: int, frame: FrameType | None) -> None:
    """What a handler raises is no node's error, and no node may swallow it."""
    hosts = list(_on_main_thread)
    actor = next(filter(None, (host.running_actor() for host in hosts)), None)
    if actor is not None and _is_asyncios(handler):
        handler = signal.default_int_handler
    try:
        handler(number, frame)
    except asyncio.CancelledError:  # A second signal came within the handler, and is dealt with.
        raise
    except BaseException as error:
        if actor is not None:
            failures.add_running(error, actor, line_of(running_frames(frame)))
        in_engine = _in_engine(frame)
        is_runs = bool(hosts) and (in_engine or actor is not None)
        # While a task is made, the loop would drop the others' cancellations. The deadline serves.
        must_wait = any(one.f_code is new_task.__code__ for one, _ in traceback.walk_stack(frame))
        for host in hosts:
            if (must_wait or not host.interrupt(error)) and is_runs:
                host.late_error = error
            # A node that swallows this is forced out a little later.
            host.deadline = time.monotonic() - host.paused_seconds + _SECONDS_TO_UNWIND
            _watchdog.add(host)
        if not is_runs:
            raise
        # The run will raise the error. Inside the engine, any exception could strand a task.
        if not in_engine:
            raise asyncio.CancelledError from None


def _is_asyncios(handler: object) -> bool:
    """Under `asyncio.run`, Ctrl-C only cancels a task, which no node that never waits notices."""
    return isinstance(getattr(getattr(handler, "func", None), "__self__", None), asyncio.Runner)


def _in_engine(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_globals.get("__name__") in _CALLED_BY_ENGINE:
        frame = frame.f_back
    return frame is not None and is_engine(frame)


def from_another_thread(host: Host, error: BaseException | None = None) -> None:
    """Ends the run with `error`, or else for its time limit. Call it again until it has ended."""
    frames = list(running_frames(sys._current_frames().get(host.thread)))  # noqa: SLF001
    actor, line = host.running_actor(), line_of(frames)
    if error is not None and actor is not None:
        failures.add_running(error, actor, line)

    def end() -> bool:
        return host.interrupt(error or host.time_limit(actor, line))

    # The thread may also be running code that is not the run's, which must not be disturbed.
    is_runs = actor is not None or (host.is_working and any(map(is_users, frames)))
    if is_runs and frames and not _in_engine(frames[0]):
        stopping.raise_in_thread(host.thread, frames[0], end)
    elif (loop := host.loop) is not None:
        with suppress(RuntimeError):  # The run has just ended, and closed its loop.
            loop.call_soon_threadsafe(end)


class _Watchdog:
    """One thread for all runs with a time limit, which ends when there are none.

    It is needed only for a node that never waits. While nodes do wait, it may not even get the
    GIL, since uvloop retakes that so often; the host then looks at the clock itself.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.RLock()  # A signal handler may come while it is held.
        self._hosts: set[Host] = set()
        self._is_wanted = False  # Since its last look. Small runs may come and go between two.
        self._thread: threading.Thread | None = None

    def add(self, host: Host) -> None:
        with self._lock:
            self._hosts.add(host)
            self._is_wanted = True
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="icosian", daemon=True)
                self._thread.start()

    def remove(self, host: Host) -> None:
        with self._lock:
            self._hosts.discard(host)

    def join_if_idle(self) -> None:
        if (thread := self._thread) is not None and not self._hosts:
            self._is_wanted = False
            thread.join(10 * _POLL_SECONDS)

    def _work(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self._lock:
                if not (self._hosts or self._is_wanted):
                    self._thread = None
                    return
                self._is_wanted = False
                for host in self._hosts:
                    if host.is_overdue():
                        from_another_thread(host)


_watchdog = _Watchdog()
if hasattr(os, "register_at_fork"):  # Python warns of a fork in a process that has threads.
    os.register_at_fork(before=_watchdog.join_if_idle, after_in_child=_watchdog.forget)
