"""TSPLIB: `KEY : VALUE` lines, then sections of numbers that each end at -1."""

import re
from collections.abc import Iterator

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered, restore_labels
from icosian.graphs.formats.source import Source

_KEYWORD = re.compile(r"\s*([A-Za-z_]+)\s*:?\s*(.*)")


def numbers_of(section: str, source: Source, header: dict[str, str]) -> Iterator[str]:
    """The words of one section, to its end. `header` is filled on the way."""
    inside = found = False
    for line in source.lines():
        if keyword := _KEYWORD.match(line):
            key = keyword[1].upper()
            may_follow = key in ("EOF", "FIXED_EDGES") or key.endswith("_SECTION")
            # Unlike the other sections, the fixed edges may stand amid the header.
            if inside and not (may_follow or section.startswith("FIXED")):
                raise InputError(f"expected node numbers, not {brief(line.strip())}")
            header[key] = keyword[2].strip()
            inside = key == section
            found |= inside
            line = keyword[2]
        if inside:
            yield from line.split()
    if not found:
        raise InputError(f"there is no {section}")


def parse(source: Source, builder: Builder) -> None:
    header: dict[str, str] = {}
    row: list[str] = []
    graph, last = None, ""
    for word in numbers_of("EDGE_DATA_SECTION", source, header):
        graph, last = graph or _declared(header, builder), word
        as_lists = header.get("EDGE_DATA_FORMAT", "").upper() == "ADJ_LIST"
        if word == "-1":
            if row and not as_lists:
                raise InputError(f"the edge from node {row[0]} has no other end")
            row = []
        elif row:
            graph.edge(row[0], word)
            row = row if as_lists else []
        else:
            row = [word]
    if row or not (last == "-1" or "EOF" in header):
        raise InputError("the edges do not end with -1: the file may be cut short")
    graph = graph or _declared(header, builder)
    restore_labels(source, builder)
    builder.directed = header.get("TYPE", "").upper().startswith("ATSP")
    for section in filter(header.__contains__, ("FIXED_EDGES", "FIXED_EDGES_SECTION")):
        ends = (word for word in numbers_of(section, source, {}) if word != "-1")
        builder.fixed += map(graph.place, ends)
        if len(builder.fixed) % 2:
            raise InputError(f"the fixed edge from node {builder.fixed[-1] + 1} has no other end")


def _declared(header: dict[str, str], builder: Builder) -> Numbered:
    if "DIMENSION" not in header:
        raise InputError("the edges come before any line `DIMENSION : NODES`")
    return Numbered(builder, header["DIMENSION"])
