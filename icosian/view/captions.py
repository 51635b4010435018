"""A message or an event as one line of text."""

from typing import Any

from icosian.traces.events import Namesake
from icosian.traces.names import OWN, as_call, event_fields
from icosian.traces.reader import Trace

_LONGEST = 160


def call(name: str, fields: dict[str, Any]) -> str:
    return shortened(as_call(name, fields))


def event_call(trace: Trace, event: dict[str, Any]) -> str:
    return call(event["event"], event_fields(trace, event)) + OWN * isinstance(event, Namesake)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
