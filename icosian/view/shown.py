"""What a protocol's nodes show and return, and the edges' weights, for assets/shown.js."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from icosian.actors.events import Shown
from icosian.text import printable
from icosian.traces.events import kind_of
from icosian.traces.names import event_fields, is_bundled, labeled
from icosian.traces.reader import Trace, ids_of, raw_sends
from icosian.view.captions import shortened
from icosian.view.faults import has_ending
from icosian.view.frames import Excerpt, edges_in

_MOST_OUTPUT_FIELDS = 12
_FEW_VALUES = 3
"""So few numbers are told apart better by hue than on a scale."""
_UNLIKELY = 0.05

Changes = dict[tuple[int, int], Any]
"""One key's values, by frame and id, in order of frame."""


def layer_data(excerpt: Excerpt, data: dict[str, Any], crashed: Iterable[int]) -> dict[str, Any]:
    trace = excerpt.trace
    if is_bundled(trace):
        return {"keys": [], "weights": []}
    rounds = [frame["round"] for frame in data["frames"]]
    states, last = _states(trace, rounds)
    outputs = _outputs(trace, len(rounds) - 1, crashed) if has_ending(rounds, last) else {}
    keys = [(f"show.{name}", name, changes) for name, changes in states.items()]
    keys += [(name, name, changes) for name, changes in outputs.items()]
    # Only under KT1 is a node told its neighbors' ids.
    ids = set(ids_of(trace) if trace.header.get("knowledge", "KT1") == "KT1" else ())
    claims = {id: _claimed_edges(changes, ids) for id, _, changes in keys}
    false = _not_edges(trace, set().union(*claims.values()))
    return {
        "keys": [
            {"id": printable(id), "name": printable(name), "output": id == name}
            | _key(excerpt, changes, 0 if claims[id] & false else len(claims[id]))
            for id, name, changes in keys
        ],
        "weights": list(_weights(excerpt)) if data["edges"] else [],
    }


def _states(trace: Trace, rounds: list[int]) -> tuple[dict[str, Changes], int]:
    """Also gives the last busy round. What was shown before the first frame stands in it."""
    states: dict[str, Changes] = defaultdict(dict)
    last = 0
    for round in trace:
        frame = bisect_left(rounds, round.round)
        if raw_sends(round) or round.events:
            last = round.round
        for event in round.events if frame < len(rounds) else ():
            if kind_of(event) is Shown:
                for name, value in event_fields(trace, event).items():
                    states[name][frame, event["node"]] = value
    return states, last


def _outputs(trace: Trace, frame: int, crashed: Iterable[int]) -> dict[str, Changes]:
    """An output with a few named fields gives one key for each."""
    result = trace.result or {}
    values = list((result.get("outputs") or {}).values())
    if all(value is None for value in values):
        return {}
    # Outputs are stored in order of id, under a text that need not tell the label.
    ids = sorted(set(ids_of(trace)).difference(crashed, result.get("unfinished", ())))
    whole = {(frame, id): value for id, value in zip(ids, values, strict=True)}
    records = {place: value for place, value in whole.items() if value is not None}
    if all(isinstance(value, Mapping) for value in records.values()):
        names = dict.fromkeys(name for record in records.values() for name in record)
        if 0 < len(names) <= _MOST_OUTPUT_FIELDS:
            return {
                f"output.{name}": {at: one[name] for at, one in records.items() if name in one}
                for name in names
            }
    return {"output": whole}


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else () if value is None else (value,)


def _claimed_edges(changes: Changes, ids: set[int]) -> set[tuple[int, int]]:
    """The edges that the values name, if all are ids. A root may name itself."""
    pairs = [(id, item) for (_, id), value in changes.items() for item in _items(value)]
    if not all(type(item) is int and item in ids for _, item in pairs):
        return set()
    return {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}


def _names_ports(trace: Trace, changes: Changes) -> bool:
    """Whether each value has only ports of its node."""
    if not trace.header.get("ports"):
        return False
    degrees = dict(zip(ids_of(trace), map(len, trace.header["ports"]), strict=True))
    pairs = [(id, item) for (_, id), value in changes.items() for item in _items(value)]
    return bool(pairs) and all(type(item) is int and 0 <= item < degrees[id] for id, item in pairs)


def _not_edges(trace: Trace, pairs: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """Where the trace leaves the graph out, a message is the proof of an edge."""
    if trace.header["edges"] is not None or not pairs:
        return pairs.difference(edges_in(trace))
    sends = (raw for round in trace for raw in raw_sends(round))
    return pairs.difference((min(u, v), max(u, v)) for u, to, *_ in sends for v in to)


def _key(excerpt: Excerpt, changes: Changes, edges: int) -> dict[str, Any]:
    """`edges` is how many the key names, if it holds nothing but neighbors."""
    trace, at = excerpt.trace, excerpt.at
    places: dict[str, int] = {}
    values: list[Any] = []
    flat = []
    for (frame, id), value in changes.items():
        if id in at:
            if repr(value) not in places:
                places[repr(value)] = len(values)
                values.append(value)
            flat += [frame, at[id], places[repr(value)]]
    key: dict[str, Any] = {"changes": flat, "texts": list(map(_text, values))}
    if edges:
        n, m = trace.header["n"], trace.header["m"]
        # In a dense graph any small number is some neighbor's id, as a depth of 1 may be.
        by_chance = (2 * m / (n * (n - 1))) ** edges > _UNLIKELY
        key["likely"] = not by_chance or any(type(value) is not int for value in values)
        key["neighbors"] = [[at[v] for v in _items(value) if v in at] for value in values]
        if key["likely"]:
            key["texts"] = [_text(labeled(trace, value)) for value in values]
    elif _names_ports(trace, changes):  # So does any small number, so they are drawn on request.
        key["neighbors"] = list(map(_items, values))
    if "neighbors" in key:
        key["directed"] = not any(isinstance(value, tuple) for value in values)
    numbers = _numbers(values)
    if key.get("likely") or _names_leaders(changes):
        return key
    known = sum(number is not None for number in numbers)
    if known > _FEW_VALUES and known >= len(values) - 2:  # None and infinity stand aside.
        key["numbers"] = numbers
    return key


def _names_leaders(changes: Changes) -> bool:
    """Each node starts with its own id and takes another's, so the numbers are not amounts."""
    first = {id: value for (_, id), value in reversed(changes.items())}
    changed = max(Counter(id for _, id in changes).values()) > 1
    return changed and all(id == value for id, value in first.items())


def _numbers(values: list[Any]) -> list[float | None]:
    """Their places on a scale. It starts at the lowest where a script's floats would merge them."""
    numbers = [v if type(v) in (int, float) and abs(v) < 1e300 else None for v in values]
    lowest = min((number for number in numbers if number is not None), default=0)
    origin = lowest if abs(lowest) > 2**52 else 0
    return [None if number is None else number - origin for number in numbers]


def _words(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {_words(item)}' for key, item in value.items())}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_words, value))}]"
    return str(value)


def _text(value: Any) -> str:
    return shortened(printable(_words(value)))


def _weights(excerpt: Excerpt) -> Iterator[tuple[int, int, str]]:
    at, weights = excerpt.at, excerpt.trace.header.get("weights")
    for (u, v), weight in zip(edges_in(excerpt.trace), weights, strict=True) if weights else ():
        if u in at and v in at:
            yield at[u], at[v], f"{weight:g}" if type(weight) is float else _text(weight)
