"""graph6 and sparse6: a graph a line, decoded by networkx."""

import re
from typing import Any

import networkx as nx
import numpy as np
from networkx.readwrite.graph6 import data_to_n

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_expansion


def parse(source: Source, builder: Builder) -> None:
    source.line, line = source.pick([(source.line, words[0]) for words in source.words()])
    line = line.removeprefix(">>graph6<<").removeprefix(">>sparse6<<")
    if not re.fullmatch(r":?[?-~]+", line):
        raise InputError("graph6 and sparse6 have only the characters from ? to ~")
    values = np.frombuffer(line.removeprefix(":").encode(), np.uint8) - 63
    try:
        n = data_to_n(values[:8].tolist())[0]  # type: ignore[no-untyped-call]
        Numbered(builder, n)  # Checks n before networkx allocates for it.
        if line[0] == ":":  # An edge takes at least one bit and a node's number.
            check_expansion(6 * len(values) // (1 + max(n - 1, 1).bit_length()))
        else:  # An edge is a set bit.
            check_expansion(int.from_bytes(values[8:].tobytes()).bit_count())
        decode: Any = nx.from_sparse6_bytes if line[0] == ":" else nx.from_graph6_bytes
        graph = decode(line.encode())
    except (nx.NetworkXError, IndexError) as error:
        raise InputError(f"the line has the wrong length ({error})") from None
    builder.labels = range(n)
    for edge in graph.edges():
        builder.ends.extend(edge)
