"""Tells the engine's events from their *namesakes*, which a protocol logs under the same names."""

from collections.abc import Mapping, Sequence
from typing import Any

from icosian.actors.events import ENGINE_EVENTS, Crashed, Event, Lost, Shown

_KINDS = {name: kind for kind, name in ENGINE_EVENTS.items()}


class Namesake(dict[str, Any]):
    """As it is read from a trace. The mark is no key, since any key may be one of its fields."""


def namesakes_among(events: Sequence[Event]) -> list[int]:
    """Their positions, which a round's record stores as `own`."""
    return [at for at, event in enumerate(events) if type(event) is Event and event.name in _KINDS]


def impossible_names(header: Mapping[str, Any]) -> set[str]:
    """Those that the engine cannot have used in this run. A trace without `own` tells no more."""
    options = header["options"]
    possible = {
        Shown: header["format"] > 1,
        Lost: options.get("loss") or options.get("adversary"),
        Crashed: options.get("crash"),
    }
    return {ENGINE_EVENTS[kind] for kind in possible if not possible[kind]}


def kind_of(event: Mapping[str, Any]) -> type[Event]:
    """The class that it had in the run: a plain `Event` is the protocol's own."""
    return Event if isinstance(event, Namesake) else _KINDS.get(event["event"], Event)
