"""METIS: `N M [FLAGS [K]]`, then a line of neighbors for each node. A blank line has none."""

import re

import numpy as np

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered, integer
from icosian.graphs.formats.source import Source


def fits(source: Source) -> bool:
    """Whether the sizes come out exactly, in a file that cannot be a plain list of pairs."""
    header = next(source.words("%"), [])
    if not re.fullmatch(r"\d{1,12} \d{1,12}( [01]{1,3})?", " ".join(header)):
        return False
    if not 0 <= source.text.count("\n") + 1 - int(header[0]) < 1000:
        return False
    if len({len(words) for words in source.words("%")}) < 2:
        return False
    try:
        parse(source, Builder())
    except InputError:
        return False
    return True


def parse(source: Source, builder: Builder) -> None:
    lines = [(source.line, line) for line in source.lines() if not line.lstrip().startswith("%")]
    start = next((at for at, (_, line) in enumerate(lines) if line.strip()), None)
    source.line, header = (
        (None, []) if start is None else (lines[start][0], lines[start][1].split())
    )
    if (
        start is None
        or not 2 <= len(header) <= 4
        or not re.fullmatch("[01]{0,3}", "".join(header[2:3]))
    ):
        raise InputError("expected the header `NODES EDGES [FLAGS [WEIGHTS]]`")
    graph = Numbered(builder, *header[:2])
    sizes, node_weights, edge_weights = map(int, "".join(header[2:3]).zfill(3))
    lead = sizes + node_weights * integer("".join(header[3:]) or "1", "the number of weights")

    rows = lines[start + 1 :]
    if len(filled := [row for row in rows if row[1].strip()]) == graph.n:
        rows = filled  # Every node has its line, so the blank ones are only spacing.
    source.line = None
    if len(rows) < graph.n or any(line.strip() for _, line in rows[graph.n :]):
        raise InputError(f"the header declares {graph.n:,} nodes, but {len(rows):,} lines follow")
    backward = []
    for node, (source.line, line) in enumerate(rows[: graph.n]):
        words = line.split()[lead:]
        if edge_weights and len(words) % 2:
            raise InputError("a neighbor lacks its weight")
        for at in range(0, len(words), 1 + edge_weights):
            if (neighbor := graph.place(words[at])) < node:
                backward.append(neighbor * graph.n + node)
            else:
                graph.edge(str(node + 1), words[at], words[at + 1 : at + 1 + edge_weights])
    source.line = None
    u, v = np.asarray(builder.ends, np.int64).reshape(-1, 2).T
    if len(lonely := np.setxor1d((u * graph.n + v)[u != v], np.array(backward, np.int64))):
        a, b = divmod(int(lonely[0]), graph.n)
        raise InputError(f"only one of the nodes {a + 1} and {b + 1} lists the other")
    graph.check_count(2 * graph.edges)
