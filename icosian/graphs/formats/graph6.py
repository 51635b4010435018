"""graph6 and sparse6: a graph a line, decoded by networkx."""

from typing import Any

import networkx as nx
from networkx.readwrite.graph6 import data_to_n

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered
from icosian.graphs.formats.source import Source


def parse(source: Source, builder: Builder) -> None:
    source.line, line = source.pick([(source.line, words[0]) for words in source.words()])
    line = line.removeprefix(">>graph6<<").removeprefix(">>sparse6<<")
    values = [ord(char) - 63 for char in line.removeprefix(":")]
    if not values or min(values) < 0 or max(values) > 63:
        raise InputError("graph6 and sparse6 have only the characters from ? to ~")
    try:
        n = data_to_n(values[:8])[0]  # type: ignore[no-untyped-call]
        Numbered(builder, n)  # Checks n before networkx allocates for it.
        decode: Any = nx.from_sparse6_bytes if line[0] == ":" else nx.from_graph6_bytes
        graph = decode(line.encode())
    except (nx.NetworkXError, IndexError) as error:
        raise InputError(f"the line has the wrong length ({error})") from None
    builder.labels = range(n)
    for edge in graph.edges():
        builder.ends.extend(edge)
