"""Adjacency lists: each row is a node, then its neighbors."""

import re
from collections.abc import Container, Sequence

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.columns import Row
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import Table

_OPEN = re.compile(r"[(\[][^)\]]*")


def parse(source: Source, builder: Builder) -> None:
    table = Table(source)
    heads = {_head(row) for row in table.rows()}
    rows = table.rows()
    header = next(rows, []) if source.hints.header else []
    for row in rows:
        if any(cell.startswith("{") for cell in row[1:]):
            raise InputError("this list has attributes, on several lines: save it as an edge list")
        if any(map(_OPEN.fullmatch, row)) and any(cell.endswith((")", "]")) for cell in row):
            raise InputError(
                "a label in brackets, such as (0, 1), falls into several cells: "
                "put each label in quotes, or save the graph as GraphML"
            )
        node = builder.node(_head(row))
        for neighbor in _neighbors(row, heads):
            builder.ends.extend((node, builder.node(neighbor)))
    table.report(header, bool(header))


def fits(rows: Sequence[Row]) -> bool:
    """Whether rows that could pass for edges list one another, as only neighbors would."""
    if rows and all(row[0].endswith(":") for row in rows):
        return True
    heads = {_head(row) for row in rows}
    lists = {_head(row): _neighbors(row, heads) for row in rows}
    links = [(u, at, v) for u, row in lists.items() for at, v in enumerate(row) if v in lists]
    mutual = all(u != v and u in lists[v] for u, _, v in links)
    return len(lists) == len(rows) > 2 and mutual and any(at for _, at, _ in links)


def _head(row: Row) -> str:
    return next(filter(None, row)).removesuffix(":")


def _neighbors(row: Row, heads: Container[str]) -> list[str]:
    """A spreadsheet may hold them all in one cell, which is told by the nodes that it names."""
    cells = list(filter(None, row))[1:]
    if len(cells) == 1 and cells[0] not in heads:
        parts = re.split(r"\s*[,;]\s*", cells[0])
        if any(part in heads for part in parts):
            return list(filter(None, parts))
    return cells
