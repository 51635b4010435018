"""GraphML: keys that declare attributes, then graphs whose edges hold data under those keys."""

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.declared import Edge, Node, fill
from icosian.graphs.formats.elements import Element, XmlGraph, XmlReader
from icosian.graphs.formats.source import Source


def _is_for_edges(key: dict[str, str]) -> bool:
    return key.get("for", "all") in ("edge", "all")


class _Reader(XmlReader):
    def __init__(self, weight: object) -> None:
        super().__init__()
        self._weight = weight
        self._keys: list[dict[str, str]] = []
        self._weight_keys: list[str | None] = []
        self._defaults: dict[str | None, str] = {}

    def _find_weight_keys(self) -> list[str | None]:
        """The edges' own keys come first. Some tools put an edge's data under a node's key."""
        own = [key for key in self._keys if _is_for_edges(key)]
        taken = {key.get("id") for key in own}
        for keys in (own, [key for key in self._keys if key.get("id") not in taken]):
            for field in ("attr.name", "id"):
                if found := [key.get("id") for key in keys if key.get(field, 0) == self._weight]:
                    return found
        return []

    def start(self, element: Element, parent: Element) -> None:
        line, where, get = element.line, (parent.tag, element.tag), element.attributes.get
        if element.tag == "hyperedge":
            raise InputError("a hyperedge is no edge of a graph")
        if element.tag == "key":
            self._keys.append(element.attributes)
            self._weight_keys = self._find_weight_keys()
        elif where == ("graphml", "graph"):
            self.graphs.append(XmlGraph())
        elif where == ("graph", "node") and self.graphs:
            self.graphs[-1].nodes.append(Node(line, get("id")))
        elif where == ("graph", "edge") and self.graphs:
            default = next(filter(None, map(self._defaults.get, self._weight_keys)), None)
            usual = parent.attributes.get("edgedefault") == "directed"
            is_arc = get("directed", str(usual)).lower() in ("true", "1")
            self.graphs[-1].edges.append(Edge(line, get("source"), get("target"), default, is_arc))

    def end(self, element: Element, parent: Element, text: str) -> None:
        where = parent.tag, element.tag
        if where == ("key", "default") and _is_for_edges(parent.attributes):
            self._defaults[parent.attributes.get("id")] = text
        elif where == ("edge", "data") and element.attributes.get("key") in self._weight_keys:
            for edges in [graph.edges for graph in self.graphs[-1:] if graph.edges]:
                edges[-1] = edges[-1]._replace(weight=text)


def parse(source: Source, builder: Builder) -> None:
    graph = _Reader(builder.weight).read(source, "graphml")
    fill(source, builder, graph.nodes, graph.edges)
