"""A message, an event or a list of nodes as one line of text."""

import re
from collections.abc import Mapping, Sequence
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


def listed(items: Sequence[Any], most: int = 6) -> str:
    """As in "a, b and c". Of a long list, it names the first few and counts the rest."""
    words = list(map(str, items[:most]))
    if len(items) > most:
        words[-1] = f"{len(items) - most + 1:,} more"
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def nodes_that(labels: Sequence[Any], singular: str, plural: str) -> str:
    """As in "Node a waits" and "Nodes a and b wait"."""
    names = listed(labels)
    return f"Node {names} {singular}" if len(labels) == 1 else f"Nodes {names} {plural}"


def is_renamed(trace: Trace, value: Any) -> bool:
    """Whether a protocol's value holds a number that may be the id of a node with another label."""
    if isinstance(value, Mapping):
        return is_renamed(trace, list(value.values()))
    if isinstance(value, tuple | list):
        return any(is_renamed(trace, item) for item in value)
    labels = trace.labels
    ids = labels if isinstance(labels, Mapping) else range(len(labels))
    return type(value) is int and value in ids and str(labels[value]) != str(value)
