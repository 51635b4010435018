"""Reads graph files."""

import os
import re

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats import dimacs, tsplib
from icosian.graphs.formats.source import opened
from icosian.graphs.graph import Graph


def read(
    path: str | os.PathLike[str], format: str | None = None, weight: str | int | None = None
) -> Graph:
    """Reads a DIMACS file or a plain edge list."""
    builder = Builder(weight)
    with opened(path) as source:
        if format is None and "EDGE_DATA_SECTION" in source.text:
            format = "hcp"
        if format is None:
            format = "dimacs" if re.search(r"(?im)^\s*p\s+[a-z]+\s+\d", source.text) else "edgelist"
        if format == "hcp":
            tsplib.parse(source, builder)
        elif format == "dimacs":
            dimacs.parse(source, builder)
        else:
            for words in source.words("#%"):
                if len(words) < 2:
                    raise InputError("an edge needs two nodes")
                builder.edge(*words[:3])
        graph = builder.build(source.name, labels_are_text=True)
    graph._format = format
    return graph
