"""Freezes a log event's fields, since the event is emitted only when its round ends."""

import copy
from typing import Any

_SCALARS = frozenset({int, str, float, bool, bytes, type(None)})
# The last two would collide with arguments of structlog's own.
_RESERVED = ("round", "node", "phase", "self", "method_name")


def snapshot(fields: dict[str, Any]) -> dict[str, Any]:
    if not _SCALARS.issuperset(map(type, fields.values())):
        fields = {key: _copy(value) for key, value in fields.items()}
    for key in _RESERVED:
        if key in fields:  # Renamed, not refused: a listener must not change a run's fate.
            fields[f"{key}_"] = fields.pop(key)
    return fields


def _copy(value: object) -> object:
    try:
        return copy.deepcopy(value)
    except Exception:
        return repr(value)
