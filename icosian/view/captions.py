"""A message or an event as one line of text."""

import re
from typing import Any

from icosian.traces.events import Namesake
from icosian.traces.names import OWN, as_call, event_fields
from icosian.traces.reader import Trace

_LONGEST = 160
_KEPT = re.compile(rf".{{{_LONGEST - 1}}}(?:(?<=\d)\d{{1,{_LONGEST}}})?", re.DOTALL)


def call(name: str, fields: dict[str, Any]) -> str:
    return shortened(as_call(name, fields))


def event_call(trace: Trace, event: dict[str, Any]) -> str:
    return call(event["event"], event_fields(trace, event)) + OWN * isinstance(event, Namesake)


def shortened(text: str) -> str:
    """The cut spares a number, whose first digits would pass for another."""
    kept = _KEPT.match(text)
    return f"{kept[0]}…" if kept and len(text) > kept.end() + 1 else text
