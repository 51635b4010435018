"""The interpreter-wide settings that runs need, restored when the last of them ends."""

import asyncio
import gc
import re
import sys
import threading
import warnings
from typing import Any, cast

from icosian.actors.actor import Actor
from icosian.actors.diagnostics import misuse
from icosian.actors.diagnostics.blame import caller, line_in
from icosian.actors.stopping import raise_in_protocol
from icosian.runtime.rounds import Rounds

_UNAWAITED = re.compile(r"coroutine '(.*)' was never awaited")
_ALWAYS_WARN = ("always", _UNAWAITED, RuntimeWarning, None, 0)

_lock = threading.Lock()
_runs: dict[Rounds, dict[Any, Actor]] = {}
"""The live runs. Each has its actors by task, once an error has needed them."""
_usual: Any = None
"""The collector's thresholds and the function that shows warnings, from before the first run."""
_is_collecting = False


def thresholds(n: int) -> tuple[int, int, int]:
    """Each collection walks every waiting task, so there should be few.

    There must be some, or a protocol that makes reference cycles would fill the memory.
    """
    return max(400_000, 20 * n), 2, 2


def adjust(rounds: Rounds) -> Any:
    """Gives what `restore` needs: the trace function of a debugger or of coverage, if any."""
    global _usual
    with _lock:
        if not _runs:
            _usual = gc.get_threshold(), warnings.showwarning
            # Python only warns of a coroutine that is never awaited; in a node, that is an error.
            _filters().insert(0, _ALWAYS_WARN)
            warnings.showwarning = _on_warning
            gc.callbacks.append(_on_collection)
        _runs[rounds] = {}
        youngest, *older = thresholds(len(rounds.actors))
        if young := gc.get_threshold()[0]:
            gc.set_threshold(max(young, youngest), *older)
    return sys.gettrace()


def restore(rounds: Rounds, tracer: Any) -> None:
    """This is not `catch_warnings`, which would also undo what the program has set meanwhile."""
    if rounds not in _runs:  # A signal came before `adjust`.
        return
    # Only a node that had to be stopped can have had its tracer displaced by `actors/stopping.py`.
    if (rounds.live or rounds.run.error or rounds.run.crashed) and sys.gettrace() is not tracer:
        sys.settrace(tracer)
    with _lock:
        del _runs[rounds]
        if not _runs:
            gc.set_threshold(*_usual[0])
            gc.callbacks.remove(_on_collection)
            if _ALWAYS_WARN in _filters():
                _filters().remove(_ALWAYS_WARN)
            if warnings.showwarning is _on_warning:
                warnings.showwarning = _usual[1]


def _filters() -> list[Any]:
    return cast("list[Any]", warnings.filters)


def _on_collection(stage: str, _: object) -> None:
    global _is_collecting  # What the collector frees may be anybody's, whichever task is running.
    _is_collecting = stage == "start"


def _on_warning(message: Any, *rest: Any, **named: Any) -> None:
    forgotten = _UNAWAITED.match(str(message))
    if _is_collecting or not (forgotten and _blame_running_node(forgotten[1])):
        _usual[1](message, *rest, **named)


def _blame_running_node(function: str) -> bool:
    """Gives whether the warning is dealt with."""
    try:
        task: Any = asyncio.current_task()
    except RuntimeError:
        return False
    for rounds, by_task in list(_runs.items()):
        if task not in by_task:
            by_task.update({actor.task: actor for actor in rounds.live.values() if actor.task})
        if (actor := by_task.get(task)) is not None:
            if not actor.run.closed:
                code = task.get_coro().cr_code
                line = caller() or line_in(code)
                raise_in_protocol(misuse.never_awaited(actor, function, line))
            return True
    # What a run leaves behind that has failed, or is failing before its first task, is no news.
    return any(one.run.closed or one.run.error or not tasks for one, tasks in list(_runs.items()))
