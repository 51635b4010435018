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
    entries = [entry if isinstance(entry, dict) else {"id": entry} for entry in found[0]]
    return [{key.lower(): value for key, value in entry.items()} for entry in entries]


def parse(source: Source, builder: Builder) -> None:
    data = source.json()
    nodes, links = _objects(data, "nodes"), _objects(data, "links", "edges")
    builder.directed = data.get("directed") is True
    ends = [
        (link.get("source", link.get("from")), link.get("target", link.get("to"))) for link in links
    ]
    ids = [_text(node.get("id", node.get("name"))) for node in nodes]
    declared = [Node(None, id) for id in ids]
    # Older files refer to nodes by position. Those of D3 have no ids at all.
    by_position = all(type(end) is int and 0 <= end < len(nodes) for pair in ends for end in pair)
    has_ids = any("id" in node for node in nodes)
    if by_position and not (has_ids and {_text(end) for pair in ends for end in pair} <= set(ids)):
        if has_ids and all(type(node.get("id")) is int for node in nodes):
            raise InputError("the links end at numbers that are not the nodes' ids")
        declared = [Node(None, str(at), id) for at, id in enumerate(ids)]
    weights = [link.get(str(builder.weight).lower()) for link in links]
    edges = (Edge(None, _text(a), _text(b), w) for (a, b), w in zip(ends, weights, strict=True))
    fill(source, builder, declared, edges)
