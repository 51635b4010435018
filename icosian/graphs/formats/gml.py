"""GML: nested lists of keys and values. networkx refuses repeated edges and missing labels."""

import html
import html.entities
import re
from dataclasses import dataclass, field

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.declared import Edge, Node, fill
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_nesting

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]\n"]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(#?\w{1,32};)")


@dataclass
class _List:
    line: int | None
    values: dict[str, str] = field(default_factory=dict)
    lists: dict[str, list["_List"]] = field(default_factory=dict)


def parse(source: Source, builder: Builder) -> None:
    graph = source.pick(_tree(source).lists.get("graph", []))
    builder.directed = graph.values.get("directed", "0").lower() not in ("0", "false")
    nodes = [
        Node(n.line, n.values.get("id"), n.values.get("label")) for n in graph.lists.get("node", ())
    ]
    weight = str(builder.weight).lower()
    edges = (
        Edge(e.line, e.values.get("source"), e.values.get("target"), e.values.get(weight))
        for e in graph.lists.get("edge", ())
    )
    fill(source, builder, nodes, edges)


def _character(entity: re.Match[str]) -> str:
    """Only a whole entity counts. A browser would also take the `&reg` of `&region`."""
    if re.fullmatch(r"#([0-9]+|[xX][0-9a-fA-F]+);", entity[1]):
        return html.unescape(entity[0])
    return html.entities.html5.get(entity[1], entity[0])


def _tree(source: Source) -> _List:
    first = re.search(r"(?im)^[ \t]*graph\s*\[", source.text)  # Anything above it is a title.
    start = first.start() if first else 0
    line, key = source.text.count("\n", 0, start) + 1, None
    stack = [_List(None)]
    for match in _TOKEN.finditer(source.text, start):
        token, source.line = match[0], line
        line += token.count("\n")
        if token == "\n" or token[0] == "#":
            continue
        if token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif key is None or token in ("]", '"'):
            raise InputError(f"expected {'a value' if key else 'a key'}, not {brief(token)}")
        elif token == "[":
            stack[-1].lists.setdefault(key, []).append(inner := _List(line))
            stack.append(inner)
            check_nesting(len(stack) - 1)
            key = None
        else:
            stack[-1].values[key], key = _ENTITY.sub(_character, token.strip('"')), None
    if len(stack) > 1 or key:
        raise InputError("the file ends inside a list: it may be cut short")
    source.line = None
    return stack[0]
