"""DOT: the nodes, edges and weights that Graphviz makes of a graph's statements."""

import re
from collections import ChainMap
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any, NamedTuple

from icosian.graphs.builder import Builder
from icosian.graphs.formats.dot_grammar import graphs_in, text_of
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_expansion


@dataclass
class _Scope:
    """A graph or a subgraph. One that has a name may be opened again, and keeps all of this."""

    edge_defaults: ChainMap[str, str] = field(default_factory=ChainMap)
    nodes: set[str] = field(default_factory=set)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)


class _Edge(NamedTuple):
    line: int
    tail: str
    head: str
    weight: str | None
    way: str
    """Its `dir`: forward, back, both or none."""


class _Join(NamedTuple):
    """An edge from each tail to each head."""

    line: int
    tails: list[str]
    heads: list[str]
    weight: str | None
    way: str
    given: dict[str, str]


class _Walk:
    def __init__(self, weight: str, strict: bool, directed: bool) -> None:
        self._weight, self._strict, self._directed = weight, strict, directed
        self._known: dict[object, int] = {}
        self._joins: list[_Join] = []
        self._implied = 0
        self.edges: list[_Edge] = []

    def expand(self) -> None:
        """Comes after the whole walk, so that too many edges are refused before any is made."""
        for line, tails, heads, weight, way, given in self._joins:
            for a, b in product(tails, heads):
                self._add(_Edge(line, a, b, weight, way), given)

    def body(self, body: Any, scope: _Scope) -> None:
        for statement in body.children:
            if statement.data == "chain":
                self._chain(statement.children, scope)
            elif statement.data == "defaults" and statement.children[0].type == "EDGE":
                scope.edge_defaults.update(_attributes(statement.children[1]))

    def _chain(self, parts: list[Any], scope: _Scope) -> None:
        groups = [self._group(part, scope) for part in parts[:-1:2]]
        given = _attributes(parts[-1])
        attributes = scope.edge_defaults.new_child(given)
        for sign, (tails, heads) in zip(parts[1:-1:2], pairwise(groups), strict=True):
            usual = "forward" if self._directed or sign.type == "ARROW" else "none"
            weight, way = attributes.get(self._weight), attributes.get("dir") or usual
            if (count := len(tails) * len(heads)) > 1:
                self._implied += count
                check_expansion(self._implied)
            if count:
                self._joins.append(
                    _Join(sign.line, sorted(tails), sorted(heads), weight, way, given)
                )

    def _group(self, part: Any, scope: _Scope) -> set[str]:
        if part.data == "nodes":
            nodes = set(map(text_of, part.children))
        else:
            name, body = part.children
            inner = _Scope(scope.edge_defaults.new_child())
            if name is not None:
                inner = scope.subgraphs.setdefault(text_of(name), inner)
            self.body(body, inner)
            nodes = inner.nodes
        scope.nodes |= nodes
        return nodes

    def _add(self, edge: _Edge, given: dict[str, str]) -> None:
        """In a strict graph, or under the same `key`, naming an edge again only amends it."""
        at = len(self.edges)
        if self._strict or "key" in given:
            ends = (tuple if self._directed else frozenset)((edge.tail, edge.head))
            at = self._known.setdefault(ends if self._strict else (ends, given["key"]), at)
        if at == len(self.edges):
            self.edges.append(edge)
            return
        if self._weight in given:
            self.edges[at] = self.edges[at]._replace(weight=edge.weight)
        if "dir" in given:
            self.edges[at] = edge._replace(weight=self.edges[at].weight)


def _attributes(tree: Any) -> dict[str, str]:
    pairs = (attribute.children for attribute in tree.children) if tree else ()
    return {text_of(key): "true" if value is None else text_of(value) for key, value in pairs}


def parse(source: Source, builder: Builder) -> None:
    # To Graphviz, a no-break space is part of a name. Outside one, it comes from pasting.
    text = re.sub(r"\xa0(?:(?<!\w\xa0)|(?!\w))", " ", source.verbatim)
    strict, kind, _, body = source.pick(graphs_in(text)).children
    directed, graph = kind.type == "DIGRAPH", _Scope()
    walk = _Walk(str(builder.weight), strict is not None, directed)
    walk.body(body, graph)
    walk.expand()
    for label in sorted(graph.nodes):
        builder.node(label)
    for source.line, a, b, weight, way in walk.edges:
        builder.edge(*((b, a) if way == "back" else (a, b)), weight)
        builder.direct(way not in ("both", "none"))
