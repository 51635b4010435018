"""The interpreter-wide settings that runs need, restored when the last of them ends."""

import asyncio
import gc
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from icosian.actors import misuse
from icosian.actors.blame import caller
from icosian.actors.escape import raise_in_protocol
from icosian.runtime.coordinator import Coordinator

_UNAWAITED = r"coroutine '(.*)' was never awaited"

_lock = threading.Lock()
_runs: list[Coordinator] = []
_restore = ExitStack()


def thresholds(n: int) -> tuple[int, int, int]:
    return max(400_000, 20 * n), 2, 2


@contextmanager
def tuned_for(run: Coordinator, n: int) -> Iterator[None]:
    with _lock:
        if not _runs:
            _restore.callback(gc.set_threshold, *gc.get_threshold())
            _catch_forgotten_awaits()
        _runs.append(run)
        # Each collection walks every waiting task, so collect seldom. Not never: a protocol that
        # makes reference cycles would fill the memory.
        youngest, *older = thresholds(n)
        if young := gc.get_threshold()[0]:
            gc.set_threshold(max(young, youngest), *older)
    tracer = sys.gettrace()  # A debugger's or coverage's, which `raise_in_protocol` displaces.
    try:
        yield
    finally:
        if not run.succeeded and sys.gettrace() is not tracer:
            sys.settrace(tracer)
        with _lock:
            _runs.remove(run)
            if not _runs:
                _restore.close()


def _catch_forgotten_awaits() -> None:
    """Python only warns of a coroutine that is never awaited; in a node, it spoils the counts."""
    warnings.filterwarnings("always", _UNAWAITED, RuntimeWarning)
    filters: Any = warnings.filters
    added, show, collecting = filters[0], warnings.showwarning, False

    def on_collection(stage: str, _: object) -> None:
        nonlocal collecting  # What the collector frees may be anybody's, whichever task runs.
        collecting = stage == "start"

    def on_warning(message: Any, *rest: Any, **named: Any) -> None:
        forgotten = re.match(_UNAWAITED, str(message))
        if collecting or not (forgotten and _blame_running_node(forgotten[1])):
            show(message, *rest, **named)

    def restore() -> None:
        """Not `catch_warnings`, which would also undo what the host has set meanwhile."""
        gc.callbacks.remove(on_collection)
        filters[:] = [one for one in filters if one is not added]
        if warnings.showwarning is on_warning:
            warnings.showwarning = show

    gc.callbacks.append(on_collection)
    warnings.showwarning = on_warning
    _restore.callback(restore)


def _blame_running_node(function: str) -> bool:
    try:
        task: Any = asyncio.current_task()
    except RuntimeError:
        return False
    port = next((run.tasks.live[task] for run in _runs if task in run.tasks.live), None)
    if port is None:  # What a run that has failed leaves behind is no news.
        return any(run.net.closed or run.net.fault or not run.tasks.live for run in _runs)
    if port.net.closed:
        return True
    code = task.get_coro().cr_code
    place = caller() or (code.co_filename, code.co_firstlineno)
    raise_in_protocol(misuse.never_awaited(port, function, place))
    return True
