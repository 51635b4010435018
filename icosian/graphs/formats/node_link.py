"""Node-link JSON, as networkx and D3 write it: `nodes`, and `links` or `edges`."""

import json
from typing import Any

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.declared import Edge, Node, fill
from icosian.graphs.formats.source import Source


def _text(value: Any) -> str | None:
    value = value.get("id") if isinstance(value, dict) else value  # D3 puts whole nodes in links.
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _objects(data: Any, *keys: str) -> list[dict[str, Any]]:
    found = [data[key] for key in keys if key in data] if isinstance(data, dict) else []
    if len(found) != 1 or not isinstance(found[0], list):
        raise InputError(f"expected an object with one list called {' or '.join(keys)}")
    return [entry if isinstance(entry, dict) else {"id": entry} for entry in found[0]]


def _fields(entry: dict[str, Any], *choices: tuple[str, ...]) -> list[Any]:
    """The values under the first choice of keys that is all there: as spelled, or in any case."""
    for keys in choices:
        if all(key in entry for key in keys):
            return [entry[key] for key in keys]
    folded = {key.lower(): value for key, value in entry.items()} | entry
    found = ([folded.get(key.lower()) for key in keys] for keys in choices)
    return min(found, key=lambda values: values.count(None))


def parse(source: Source, builder: Builder) -> None:
    data = source.json()
    nodes, links = _objects(data, "nodes"), _objects(data, "links", "edges")
    builder.directed = str(_fields(data, ("directed",))[0]).lower() in ("true", "1")
    ends = [_fields(link, ("source", "target"), ("from", "to")) for link in links]
    given = [_fields(node, ("id",))[0] for node in nodes]
    ids = [
        _text(_fields(node, ("name",))[0] if id is None else id)
        for node, id in zip(nodes, given, strict=True)
    ]
    declared = [Node(None, id) for id in ids]
    # D3 and networkx 1 refer to nodes by position. Only networkx 1 writes `graph` as a list.
    has_ids = any(id is not None for id in given)
    fit_positions = all(type(e) is int and 0 <= e < len(nodes) for pair in ends for e in pair)
    fit_ids = has_ids and {_text(end) for pair in ends for end in pair} <= set(ids)
    if fit_positions and (not fit_ids or isinstance(data.get("graph"), list)):
        declared = [Node(None, str(at), id) for at, id in enumerate(ids)]
        if any(type(id) is int and id != at for at, id in enumerate(given)):
            builder.remarks.append("took the links' ends for positions in `nodes`, not for ids")
    weights = [_fields(link, (str(builder.weight),))[0] for link in links]
    edges = (Edge(None, _text(a), _text(b), w) for (a, b), w in zip(ends, weights, strict=True))
    fill(source, builder, declared, edges)
