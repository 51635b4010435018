"""GEXF, as Gephi and networkx write it."""

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.declared import Edge, Node, fill
from icosian.graphs.formats.elements import Element, XmlGraph, XmlReader
from icosian.graphs.formats.source import Source

_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


class _Reader(XmlReader):
    def __init__(self, weight: object) -> None:
        super().__init__()
        self._weight = weight
        self._declared: list[dict[str, str]] = []
        self._values: set[str | None] | None = None
        """The weights that the open edge lists among its attributes. None outside an edge."""
        self._arrows = False
        self.default: str | None = None
        self.times = False

    def start(self, element: Element, parent: Element) -> None:
        line, where, get = element.line, (parent.tag, element.tag), element.attributes.get
        if element.tag in ("node", "edge", "spell", "slice"):
            self.times |= any(map(get, _TIMES))
        if where == ("gexf", "graph"):
            self.graphs.append(XmlGraph())
            self._arrows = get("defaultedgetype", "").lower() == "directed"
        elif where == ("attributes", "attribute") and parent.attributes.get("class") == "edge":
            if self._weight in (get("title", 0), get("id", 0)):
                self._declared.append(element.attributes)
        elif where == ("nodes", "node") and self.graphs:
            self.graphs[-1].nodes.append(Node(line, get("id"), get("label") or None))
        elif where == ("edges", "edge") and self.graphs:
            self._values = set()
            graph, weight = self.graphs[-1], get(str(self._weight))
            is_arc = get("type", "").lower() == "directed" if get("type") else self._arrows
            graph.edges.append(Edge(line, get("source"), get("target"), weight, is_arc))
        elif element.tag == "attvalue" and self._values is not None:
            key = get("for", get("id", ""))  # GEXF 1.0 says `id`.
            # Gephi does not always declare `weight`.
            if key == self._weight or any(key == one.get("id") for one in self._declared):
                self._values.add(get("value"))

    def end(self, element: Element, parent: Element, text: str) -> None:
        if (parent.tag, element.tag) == ("attribute", "default"):
            if parent.attributes in self._declared:
                self.default = text
        elif element.tag == "edge":
            values, self._values = self._values or set(), None
            if len(values) > 1:
                raise InputError(f"an edge's {self._weight!r} changes over time: export one moment")
            if values:
                edges = self.graphs[-1].edges
                edges[-1] = edges[-1]._replace(weight=values.pop())


def parse(source: Source, builder: Builder) -> None:
    reader = _Reader(builder.weight)
    graph, default = reader.read(source, "gexf"), reader.default
    builder.times = reader.times
    if builder.weight == "weight" and any(edge.weight for edge in graph.edges):
        default = default or "1"  # The format's own default, which Gephi leaves out.
    edges = (edge._replace(weight=edge.weight or default) for edge in graph.edges)
    fill(source, builder, graph.nodes, edges)
