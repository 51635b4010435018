"""GraphML, through expat, which gives line numbers and lets entities be refused."""

from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.declared import Edge, Node, fill
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_nesting


@dataclass
class _Graph:
    directed: bool
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)


class _Reader:
    def __init__(self, source: Source, weight: object) -> None:
        self.graphs: list[_Graph] = []
        self.default: str | None = None
        self._source, self._weight = source, weight
        self._weight_keys: set[str | None] = set()
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text: list[str] = []
        self.parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def _refuse_entity(self, *_: object) -> NoReturn:
        self._source.line = self.parser.CurrentLineNumber
        raise InputError("it declares or uses an XML entity, and those are never expanded")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._source.line = line = self.parser.CurrentLineNumber
        tag, get = name.rpartition(":")[2], attributes.get
        parent = self._open[-1][0] if self._open else None
        self._open.append((tag, attributes))
        self._text.clear()
        check_nesting(len(self._open))
        if parent is None and tag != "graphml":
            raise InputError(f"this is XML, but its root is <{tag}> and not <graphml>")
        if tag == "hyperedge":
            raise InputError("a hyperedge is no edge of a graph")
        if (
            tag == "key"
            and get("for") != "node"
            and self._weight in (get("attr.name", 0), get("id", 0))
        ):
            self._weight_keys.add(get("id"))
        elif tag == "graph" and parent == "graphml":
            self.graphs.append(_Graph(get("edgedefault") == "directed"))
        elif tag == "node" and parent == "graph" and self.graphs:
            self.graphs[-1].nodes.append(Node(line, get("id")))
        elif tag == "edge" and parent == "graph" and self.graphs:
            self.graphs[-1].edges.append(Edge(line, get("source"), get("target"), self.default))
            self.graphs[-1].directed |= get("directed") == "true"

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, above = self._open[-1] if self._open else ("", {})
        if (tag, parent) == ("default", "key") and above.get("id") in self._weight_keys:
            self.default = "".join(self._text).strip()
        elif (tag, parent) == ("data", "edge") and attributes.get("key") in self._weight_keys:
            for edges in [graph.edges for graph in self.graphs[-1:] if graph.edges]:
                edges[-1] = edges[-1]._replace(weight="".join(self._text).strip())


def parse(source: Source, builder: Builder) -> None:
    reader = _Reader(source, builder.weight)
    try:
        reader.parser.Parse(source.text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"bad XML: {expat.ErrorString(error.code)}", line=error.lineno) from None
    source.line = None
    graph = source.pick(reader.graphs)
    builder.directed = graph.directed
    fill(source, builder, graph.nodes, graph.edges)
