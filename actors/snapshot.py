"""Freezes what a node logs or shows, since observers see it only when its round ends."""

import copy
from collections.abc import Mapping
from typing import Any

_SCALARS = frozenset({int, str, float, bool, bytes, type(None)})
# The last two would collide with arguments of structlog's own.
_RESERVED = ("round", "node", "phase", "event", "self", "method_name")


def snapshot(fields: dict[str, Any]) -> dict[str, Any]:
    if not _SCALARS.issuperset(map(type, fields.values())):
        fields = {key: _copy(value) for key, value in fields.items()}
    for key in _RESERVED:
        if key in fields:  # Renamed, not refused: a listener must not change a run's fate.
            fields[f"{key}_"] = fields.pop(key)
    return fields


def _copy(value: object) -> object:
    if type(value) in _SCALARS:
        return value
    if type(value) is list and _SCALARS.issuperset(map(type, value)):
        return value.copy()
    try:
        return copy.deepcopy(value)
    except Exception:
        return repr(value)


class ReadOnly(dict[Any, Any]):
    """A dict that cannot change. Unlike a mapping proxy, it can be pickled and saved as JSON."""

    def _refuse(self, *_: object, **__: object) -> Any:
        raise TypeError("what the nodes show is read-only: copy it with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)


def changes(shown: Mapping[str, Any], state: Mapping[str, Any]) -> dict[str, Any]:
    """Copies of the entries of `state` that `shown` lacks."""
    return {k: _copy(v) for k, v in state.items() if k not in shown or not _same(shown[k], v)}


def _same(old: object, new: object) -> bool:
    try:
        return type(old) is type(new) and bool(old == new)
    except Exception:  # Arrays have no one truth value.
        return False
