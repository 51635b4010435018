"""What the XML formats have in common: expat, which gives lines and lets entities be refused."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from icosian.actors.errors import InputError
from icosian.graphs.formats.declared import Edge, Node
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_nesting


class Element(NamedTuple):
    line: int
    tag: str
    attributes: dict[str, str]


@dataclass
class XmlGraph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)


class XmlReader(ABC):
    """A format fills `graphs` as the elements below its root start and end."""

    def __init__(self) -> None:
        self.graphs: list[XmlGraph] = []

    @abstractmethod
    def start(self, element: Element, parent: Element) -> None: ...

    @abstractmethod
    def end(self, element: Element, parent: Element, text: str) -> None: ...

    def read(self, source: Source, root: str) -> XmlGraph:
        parser, document = expat.ParserCreate(), source.text.lstrip()
        skipped = source.text.count("\n", 0, len(source.text) - len(document))
        path: list[Element] = []
        text: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            source.line = line = skipped + parser.CurrentLineNumber
            path.append(element := Element(line, name.rpartition(":")[2], attributes))
            text.clear()
            check_nesting(len(path))
            if len(path) > 1:
                self.start(element, path[-2])
            elif element.tag != root:
                raise InputError(f"this is XML, but its root is <{element.tag}> and not <{root}>")

        def end(_: str) -> None:
            element = path.pop()
            if path:
                self.end(element, path[-1], "".join(text).strip())
            text.clear()

        def refuse_entity(*_: object) -> NoReturn:
            source.line = skipped + parser.CurrentLineNumber
            raise InputError("it declares or uses an XML entity, and those are never expanded")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
        try:
            parser.Parse(document, True)
        except expat.ExpatError as error:
            cause = f"bad XML: {expat.ErrorString(error.code)}"
            raise InputError(cause, line=skipped + error.lineno) from None
        source.line = None
        return source.pick(self.graphs)
