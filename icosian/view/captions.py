"""A message or an event as one line of text."""

from typing import Any

from icosian.traces.names import as_call

_LONGEST = 160


def call(name: str, fields: dict[str, Any]) -> str:
    return shortened(as_call(name, fields))


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
