"""A message or an event as one line of text."""

from typing import Any

_LONGEST = 160


def call(name: str, fields: dict[str, Any]) -> str:
    text = f"{name}({', '.join(f'{key}={value}' for key, value in fields.items())})"
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
