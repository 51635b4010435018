"""Pajek: `*Vertices N` with optional names, then edges or arcs as pairs, lists or a matrix."""

import re

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.matrix import add_entries, nonzero
from icosian.graphs.formats.numbered import Numbered, integer
from icosian.graphs.formats.source import Source

_EDGES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_DRAWING = re.compile(r"[wcpsal]|ap|l(p|r|phi|c|a)|fos|font|[hak][12]|\[.*", re.IGNORECASE)
"""What may follow an edge's ends where its weight is left out: a parameter's name, or times."""
_NAME = re.compile(r'\s*\S+\s+(?:"((?:[^"\\]|\\.)*)"|(\S+))')
_TIMES = re.compile(r"\s\[\d[-\d,* ]*+\]\s*$")
"""When a node or an edge exists, as in `[5-10,12-*]`."""


def parse(source: Source, builder: Builder) -> None:
    graph, section, first_mode = None, "", ""
    names: dict[int, str] = {}
    matrix: list[list[str]] = []
    for line in source.lines():
        if not (words := line.split()) or words[0][0] in "%#":
            continue
        if words[0][0] == "*":
            # A partition or a vector has a `*Vertices` line of its own.
            if (keyword := words[0].lower()) == "*vertices" and section in (
                "",
                "*network",
                *_EDGES,
            ):
                if graph is not None:
                    raise InputError("a second network starts here: keep one in the file")
                graph = Numbered(builder, "".join(words[1:2]))
                first_mode = "".join(words[2:3])
            elif keyword == "*vertices":
                continue
            elif keyword in _EDGES and graph is None:
                raise InputError("the edges come before `*Vertices N`")
            elif keyword not in (*_EDGES, "*network", "*partition", "*vector", "*description"):
                raise InputError(f"Pajek has no section {words[0]!r}")
            section = keyword
        elif graph is not None and section == "*vertices":
            place = graph.place(words[0])
            if name := _NAME.match(line):
                names[place] = name[2] or name[1].replace('\\"', '"')
                builder.times |= bool(_TIMES.search(line, name.end()))
        elif section == "*matrix":
            matrix.append(words)
        elif graph is not None and section in _EDGES:
            _add(graph, section, words)
            builder.times |= bool(_TIMES.search(line))
    if graph is None:
        raise InputError("there is no line `*Vertices N`")
    if matrix:
        _add_matrix(graph, matrix, first_mode)
    if names:
        builder.name([names.get(place, str(place + 1)) for place in range(graph.n)])


def _add_matrix(graph: Numbered, matrix: list[list[str]], first_mode: str) -> None:
    """After `*Vertices N K`, the rows are the first K nodes, and the columns are the others."""
    rows, offset = graph.n, 0
    if first_mode and len(matrix) != graph.n:
        rows = offset = integer(first_mode, "the size of the first mode")
    if len(matrix) != rows or set(map(len, matrix)) != {graph.n - offset}:
        raise InputError(f"the matrix is not {rows} by {graph.n - offset}")
    entries = [(u, offset + v, cell) for u, row in enumerate(matrix) for v, cell in nonzero(row)]
    add_entries(graph.builder, entries + [(v, u, cell) for u, v, cell in entries if offset])


def _add(graph: Numbered, section: str, words: list[str]) -> None:
    if section.endswith("list"):
        heads, weight = [word.removeprefix("-") for word in words[1:]], []  # Pajek drops the sign.
    elif len(words) < 2:
        raise InputError("an edge needs two nodes")
    else:
        heads, weight = words[1:2], [word for word in words[2:3] if not _DRAWING.fullmatch(word)]
    for head in heads:
        graph.edge(words[0], head, weight or ["1"])
        graph.builder.direct("arcs" in section)
