"""Adjacency lists: each row is a node, then its neighbors."""

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import Table


def parse(source: Source, builder: Builder) -> None:
    for row in Table(source).rows():
        first, *neighbors = filter(None, row)
        if any(cell.startswith("{") for cell in neighbors):
            raise InputError("this list has attributes, on several lines: save it as an edge list")
        node = builder.node(first.removesuffix(":"))
        for neighbor in neighbors:
            builder.ends.extend((node, builder.node(neighbor)))
