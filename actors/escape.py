"""Ends a protocol's loop that would otherwise spin forever, where a plain `raise` cannot."""

import sys
from inspect import CO_COROUTINE
from typing import Any

from icosian.actors.blame import is_engine


def raise_in_protocol(error: BaseException) -> None:
    """Raises `error` at the next line of the innermost coroutine that is no part of the engine.

    A warning's handler cannot raise into the frame that caused it, and a bare `except` would catch
    what a wait raises. A trace function can raise anywhere, also inside that `except`. Python then
    turns tracing off, so `runtime/process.py` gives a debugger its own function back.
    """

    def throw(frame: object, event: str, _: object) -> Any:
        if event == "exception":  # Too early: the handler would catch this one as well.
            return throw
        raise error

    frame: Any = sys._getframe()
    while frame and (is_engine(frame) or not frame.f_code.co_flags & CO_COROUTINE):
        frame = frame.f_back
    if frame:
        frame.f_trace = throw
        sys.settrace(lambda *_: None)
