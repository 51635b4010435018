"""Hands a run's events to a structlog logger."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import Any

from icosian.actors.events import Event
from icosian.actors.messages.message import as_dict
from icosian.actors.messages.plain import is_flat, readable
from icosian.runtime.observer import Observer, Report


@dataclass(frozen=True)
class LogFilter:
    """An event must pass each filter that is set."""

    events: frozenset[str] = frozenset()
    nodes: frozenset[int] = frozenset()
    colors: tuple[int, ...] = ()
    rounds: range | None = None

    def passes(self, node: int, event: str, color: object) -> bool:
        return (
            (not self.events or event in self.events)
            and (not self.nodes or node in self.nodes)
            and (not self.colors or (isinstance(color, int) and color in self.colors))
        )


_READABLE = readable()
_PROCESSORS_KEYS = {
    "add_log_level": ("level",),
    "add_log_level_number": ("level_number",),
    "add_logger_name": ("logger",),
    "TimeStamper": ("timestamp",),
    "StackInfoRenderer": ("stack_info",),
    "ExceptionRenderer": ("exc_info",),
    "ConsoleRenderer": ("level", "stack", "exception", "exc_info"),
}


def _keys_taken_by(logger: Any) -> set[str]:
    """Those that its own processors would overwrite, or take for a traceback."""
    processors = getattr(logger, "_processors", ())
    names = (getattr(one, "__name__", type(one).__name__) for one in processors)
    return {key for name in names for key in _PROCESSORS_KEYS.get(name, ())}


class Logs(Observer):
    wants_events = True

    def __init__(self, logger: Any, messages: bool, only: LogFilter | None = None) -> None:
        # A lazy structlog proxy would bind itself anew at every call.
        bound = logger.bind()
        self._info = bound.info
        self._taken = _keys_taken_by(bound)
        self.wants_sends = messages
        self._is_flat: Callable[[Any], bool] = cache(is_flat)
        self._only = only or LogFilter()

    def observe(self, report: Report) -> None:
        only = self._only
        if only.rounds is not None and report.round not in only.rounds:
            return
        events = (e for e in report.events if only.passes(e[0], e[2], e[3].get("color")))
        if self.wants_sends:
            events = heapq.merge(events, self._sends(report), key=itemgetter(0))
        for node, phase, event, fields in events:
            if not self._taken.isdisjoint(fields):
                fields = {key + "_" * (key in self._taken): value for key, value in fields.items()}
            self._info(event, round=report.round, node=node, phase=phase, **fields)

    def _sends(self, report: Report) -> Iterator[Event]:
        for (sender, message), receivers, bits, phase in report.sends:
            if self._only.passes(sender, "send", None):
                kind = type(message).__name__
                flat = self._is_flat(type(message))
                for to in receivers:
                    own = as_dict(message) if flat else _READABLE.message(message)["fields"]
                    fields = {"to": to, "type": kind, "bits": bits, "fields": own}
                    if report.arrivals and (sender, to) in report.arrivals:
                        fields["arrives"] = report.arrivals[sender, to]
                    yield Event(sender, phase.name, "send", fields)
