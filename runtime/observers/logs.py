"""Hands a run's events to a structlog logger."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from icosian.actors.message import as_dict
from icosian.actors.network import Event
from icosian.runtime.observers import Batch, Observer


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


class Logs(Observer):
    wants_events = True

    def __init__(self, logger: Any, messages: bool, only: LogFilter | None = None) -> None:
        # A lazy structlog proxy would bind itself anew at every call.
        self._info = logger.bind().info
        self.wants_sends = messages
        self._only = only or LogFilter()

    def observe(self, batch: Batch) -> None:
        only = self._only
        if only.rounds is not None and batch.round not in only.rounds:
            return
        events = (e for e in batch.events if only.passes(e[0], e[2], e[3].get("color")))
        if self.wants_sends:
            events = heapq.merge(events, self._sends(batch), key=itemgetter(0))
        for node, phase, event, fields in events:
            self._info(event, round=batch.round, node=node, phase=phase, **fields)

    def _sends(self, batch: Batch) -> Iterator[Event]:
        for (sender, message), receivers, bits, phase in batch.sends:
            if self._only.passes(sender, "send", None):
                kind = type(message).__name__
                for to in receivers:
                    fields = {"to": to, "type": kind, "bits": bits, "fields": as_dict(message)}
                    yield sender, phase.name, "send", fields
