"""Puts users' labels in place of the ids in a trace."""

from collections.abc import Mapping
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.events import Lost
from icosian.codec import Id
from icosian.protocols.catalog import ALGORITHMS
from icosian.text import jsonable
from icosian.traces.events import kind_of
from icosian.traces.reader import Send, Trace, ids_of, legend_of

OWN = " [the protocol's own]"
"""Follows an event that has the name of one of the engine's. The page's jumps.js looks for it."""


def is_bundled(trace: Trace) -> bool:
    """Only then is the meaning of the events known."""
    return trace.header["variant"] is not None


def labeled(trace: Trace, ids: Any) -> Any:
    if isinstance(ids, tuple | list):
        return [labeled(trace, id) for id in ids]
    if isinstance(trace.labels, Mapping):
        return trace.labels.get(ids, ids)  # Most of an id space belongs to no node.
    return None if ids is None else trace.labels[ids]


def id_of(trace: Trace, text: str) -> int:
    for id, label in zip(ids_of(trace), trace.header["labels"], strict=True):
        if (
            text.replace(" ", "") == str(label).replace(" ", "")
            if isinstance(label, tuple)
            else text == str(label)
        ):
            return id
    some = ", ".join(map(repr, trace.header["labels"][:3]))
    raise InputError(f"no node has the label {text!r}: the labels are {some}, ...")


def event_fields(trace: Trace, event: dict[str, Any]) -> dict[str, Any]:
    algorithm = ALGORITHMS.get(trace.header["algorithm"]) if is_bundled(trace) else None
    ids = algorithm.events.get(event["event"], ()) if algorithm else ()
    if kind_of(event) is Lost:
        ids = ("to",)
    own = {k: v for k, v in event.items() if k not in ("event", "round", "node", "phase")}
    return {key: labeled(trace, value) if key in ids else value for key, value in own.items()}


def message_fields(trace: Trace, send: Send) -> dict[str, Any]:
    if trace.header.get("knowledge") == "anonymous":  # Its nodes make up the ids that they send.
        return send.fields
    shape = (send.type, tuple(send.fields))
    types = legend_of(trace).types
    ids = next(kind["ids"] for kind in types if (kind["name"], kind["fields"]) == shape)
    return {
        k: labeled(trace, v) if k in ids else _relabeled(trace, v) for k, v in send.fields.items()
    }


def _relabeled(trace: Trace, value: Any) -> Any:
    """A compound field marks the ids that it holds."""
    if isinstance(value, dict):
        return {key: _relabeled(trace, item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_relabeled(trace, item) for item in value)
    return labeled(trace, int(value)) if isinstance(value, Id) else value


def as_call(name: str, fields: Mapping[str, Any]) -> str:
    return f"{name}({', '.join(f'{key}={_value(value)}' for key, value in fields.items())})"


def _value(value: Any) -> str:
    if isinstance(value, dict) and value.keys() == {"type", "fields"}:
        return as_call(value["type"], value["fields"])
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    return str(jsonable(value))
