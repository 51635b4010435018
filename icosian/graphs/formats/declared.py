"""What the formats that declare each node, and refer to it by id, have in common."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.source import Source


class Node(NamedTuple):
    line: int | None
    id: str | None
    name: str | None = None


class Edge(NamedTuple):
    line: int | None
    source: str | None
    target: str | None
    weight: Any = None
    is_arc: bool = False


def fill(source: Source, builder: Builder, nodes: list[Node], edges: Iterable[Edge]) -> None:
    for node in nodes:
        source.line = node.line
        if node.id is None or node.id in builder.places:
            raise InputError(
                f"two nodes have the id {brief(node.id)}" if node.id else "a node has no id"
            )
        builder.node(node.id)
    for source.line, a, b, weight, is_arc in edges:
        for end in (a, b):
            if end not in builder.places:
                fault = "lacks an end" if end is None else f"ends at {brief(end)}, which is no node"
                raise InputError(f"an edge {fault}")
        builder.edge(a, b, weight)
        builder.direct(is_arc)
    if any(node.name is not None for node in nodes):
        builder.name([str(node.id if node.name is None else node.name) for node in nodes])
