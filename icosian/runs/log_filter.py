"""Reads and checks `log_filter`. One that can match nothing that was asked for is refused."""

import json
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.journal import COMMON_KEYS, SEND_KEYS, Filter
from icosian.actors.wording import as_option, brief
from icosian.protocols import catalog
from icosian.protocols.events import DETAILS, KEYS

_LEAST = {"node": 0, "round": 1}
_ENDLESS = 2**63
_RANGE = re.compile(r"(-?[0-9]{1,30})?\s*:\s*(-?[0-9]{1,30})?")


def from_flags(flags: list[str]) -> dict[str, list[Any]]:
    """Each is KEY=A,B. A key that is repeated keeps the values of both."""
    only: dict[str, list[Any]] = {}
    for flag in flags:
        key, equals, text = map(str.strip, flag.partition("="))
        if not key or not equals:
            raise InputError(f"--log-filter takes KEY=A,B, such as color=1,2, not {flag!r}")
        values = only.setdefault(key, [])
        for item in filter(None, map(str.strip, text.split(","))):
            if "=" in item and key in COMMON_KEYS:
                raise InputError(f"--log-filter takes one key: repeat the flag for {item!r}")
            values += _readings(key, item)
    return only


def _readings(key: str, text: str) -> list[Any]:
    """A flag cannot say whether 7 is a number or text, so it matches both."""
    if key == "event":
        return [text]
    meant: Any
    if ends := _RANGE.fullmatch(text):
        first, last = int(ends[1] or _LEAST.get(key, -_ENDLESS)), int(ends[2] or _ENDLESS)
        if not (meant := range(first, last + 1)) and key in _LEAST:
            raise InputError(f"a range of {key}s is A:B with A <= B, such as 10:20, not {text!r}")
        if not meant:
            return [text]
    elif re.fullmatch(r"[-+]?[0-9]{1,30}", text):
        meant = int(text)
    else:
        try:
            meant = json.loads("null" if text == "None" else text.lower())
        except (ValueError, RecursionError):
            return [text]
        if isinstance(meant, str | list | dict):
            return [text]
    return [meant] if key in _LEAST else [text, meant]


def checked(given: Mapping[str, Any], messages: bool, algorithm: str | None) -> Filter:
    """`algorithm` is the name of a bundled one, whose events are known."""
    only = {key: _values(key, value) for key, value in given.items()}
    name, log_messages = as_option("log_filter"), as_option("log_messages")
    events = only.get("event", ())
    if messages:
        for key in only:
            if key not in COMMON_KEYS + SEND_KEYS:
                raise InputError(
                    f"{log_messages} would log nothing, since a message cannot be picked by "
                    f"{key!r}: filter by {', '.join(COMMON_KEYS[1:] + SEND_KEYS)}, or leave it out"
                )
        if events and "send" not in events:
            raise InputError(f"{log_messages} would log nothing: add 'send' to the events to keep")
    elif "send" in events:
        raise InputError(f"the event 'send' needs {log_messages}")
    elif "type" in only and (algorithm or not events):
        raise InputError(f"the 'type' in {name} picks messages, so it needs {log_messages}")
    if algorithm is not None:
        _check_events(only, messages, algorithm)
    return only


def _check_events(only: Filter, messages: bool, algorithm: str) -> None:
    keys = {event: KEYS[event] for event in catalog.named(algorithm).events} | {"send": SEND_KEYS}
    for event in only.get("event", ()):
        if event not in keys:
            raise InputError(f"{algorithm} has no event {brief(event)}: choose {', '.join(keys)}")
    asked = only.get("event") or [e for e in keys if e not in DETAILS and (messages or e != "send")]
    further = [key for key in only if key not in COMMON_KEYS]
    having = [event for event in keys if set(further) <= set(keys[event])]
    if set(asked).isdisjoint(having):
        which = " and ".join(map(repr, further))
        if not having:
            raise InputError(f"no event of {algorithm} has {which}, so nothing can match")
        raise InputError(f"no event that is logged has {which}: name one of {', '.join(having)}")


def _values(key: str, given: Any) -> tuple[Any, ...]:
    is_one = isinstance(given, str | bytes | range) or not isinstance(given, Iterable)
    values = (given,) if is_one else tuple(given)
    name = f"the {key!r} in {as_option('log_filter')}"
    if not (values := tuple(one for one in values if type(one) is not range or one)):
        raise InputError(f"{name} is empty, so no event can match")
    try:
        frozenset(values)
    except TypeError:
        raise InputError(f"{name} takes hashable values, not {brief(given)}") from None
    if key in _LEAST:
        return tuple(_whole(name, key, one) for one in values)
    if key in ("event", "phase") and not any(isinstance(one, str) for one in values):
        raise InputError(f"{name} takes names, not {brief(given)}")
    return tuple(one.__name__ if key == "type" and isinstance(one, type) else one for one in values)


def _whole(name: str, key: str, value: Any) -> int | range:
    if type(value) is range:
        if max(value[0], value[-1]) >= _LEAST[key]:
            return value
    elif isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= _LEAST[key]:
        return operator.index(value)
    what = "ids, not labels," if key == "node" else "rounds,"
    raise InputError(f"{name} takes {what} which count from {_LEAST[key]}, not {brief(value)}")


def check_nodes(only: Filter, ids: Sequence[int]) -> None:
    """`ids` are the run's, in rising order."""
    for one in only.get("node", ()):
        if not (any(id in one for id in ids) if type(one) is range else one in ids):
            stray = min(one[0], one[-1]) if type(one) is range else one
            known = f"0..{ids[-1]}" if ids[-1] < len(ids) else f"such as {ids[0]}"
            name = as_option("log_filter")
            raise InputError(f"the 'node' in {name} takes ids, {known}, not {stray}")
