"""Matrix Market: a banner, a line of sizes, then the entries, by coordinate or column by column."""

import re

from icosian.actors.errors import InputError
from icosian.actors.wording import counted
from icosian.graphs.builder import Builder
from icosian.graphs.formats.matrix import add_entries, nonzero
from icosian.graphs.formats.numbered import Numbered
from icosian.graphs.formats.source import Source

_is_zero = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)([deDE][-+]?\d+)?").fullmatch


def parse(source: Source, builder: Builder) -> None:
    banner = re.search(r"(?i)%[ \t]*MatrixMarket(.*)", source.text)
    kind = banner[1].lower().split() if banner else []
    rows = source.words("%#")
    title = source.text.count("\n", 0, banner.start()) if banner else 0
    sizes = next((words for words in rows if (source.line or 0) > title), [])
    if len(sizes) != (2 if "array" in kind else 3):
        raise InputError("expected the line `ROWS COLUMNS ENTRIES`")
    if sizes[0] != sizes[1]:
        raise InputError(f"the matrix is {sizes[0]} by {sizes[1]}, and a graph's is square")
    graph = Numbered(builder, *sizes[1:])
    if "array" in kind:
        _dense(graph, [cell for words in rows for cell in words], kind)
        return
    zeros = 0
    for words in rows:
        if len(words) < 2:
            raise InputError("an entry needs a row and a column")
        graph.edge(words[0], words[1], () if "complex" in kind else words[2:])
        zeros += len(words) > 2 and words[0] != words[1] and all(map(_is_zero, words[2:]))
    graph.check_count()
    if zeros:
        builder.remarks.append(f"kept {counted(zeros, 'edge')} whose stored value is zero")
    builder.directed = "general" in kind


def _dense(graph: Numbered, cells: list[str], kind: list[str]) -> None:
    n, general = graph.n, "general" in kind
    skew = "skew-symmetric" in kind  # Its diagonal is zero, and is left out.
    if len(cells) != (expected := n * n if general else n * (n + 1) // 2 - n * skew):
        raise InputError(f"expected {expected:,} entries, but there are {len(cells):,}")
    places = [(u, v) for v in range(n) for u in range(0 if general else v + skew, n)]
    entries = [(*places[at], cell) for at, cell in nonzero(cells)]
    add_entries(graph.builder, entries if general else entries + [(v, u, c) for u, v, c in entries])
