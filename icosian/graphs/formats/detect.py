"""Tells a file's format: by content where that is plain, and otherwise by extension."""

import re

from icosian.actors.errors import InputError
from icosian.graphs.formats import matrix, metis
from icosian.graphs.formats.source import Source

_HEAD = 1 << 17
_SIGNS = {
    "gexf": r"\A\s*((?s:<!--.*?-->|<[?!][^>]*>)\s*)*+<(\w+:)?gexf\b",
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)",
    "json": r'\A\s*\{\s*("[^"\n]*"\s*:|\})',
    "mtx": r"^[ \t]*%+[ \t]*MatrixMarket",
    "hcp": r"^[ \t]*(EDGE_DATA_SECTION|TYPE[ \t]*:[ \t]*(HCP|A?TSP|TOUR)\b)",
    "pajek": r"^[ \t]*\*vertices[ \t]+\d",
    "dimacs": r"^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "dot": r'^[ \t]*(strict\s+)?(di)?graph\b\s{0,99}(("[^"]{0,999}"|[\w.]+)\s{0,99})?\{',
    "gml": r"^[ \t]*graph\s{0,99}\[",
    "sparse6": r"\A\s*(>>sparse6<<|:[?-~]+\s*\Z)",
    "graph6": r"\A\s*>>graph6<<",
}
_SUFFIXES = {
    **dict.fromkeys((".col", ".clq", ".dimacs"), "dimacs"),
    **dict.fromkeys((".graph", ".metis"), "metis"),
    **dict.fromkeys((".dot", ".gv"), "dot"),
    ".g6": "graph6",
    ".s6": "sparse6",
    ".net": "pajek",
    ".paj": "pajek",
    **{f".{name}": name for name in ("adjlist", "gexf", "gml", "graphml", "hcp", "json", "mtx")},
}


def detect(source: Source) -> str:
    head = source.text.lstrip()[:_HEAD]
    if not head:
        raise InputError("it is empty")
    for format, sign in _SIGNS.items():
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            return format
    if source.suffix in (".tgf", ".gdf", ".lgl", ".gw", ".dl"):  # They would pass for edge lists.
        raise InputError(f"{source.suffix} files cannot be read: save the graph as GraphML or GML")
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    if re.match(r"\s*\[\s*[\[{]", head):
        return "json"
    if re.fullmatch(r"[?-~\n]+", head) and _has_graph6_length(head.split()[0]):
        return "graph6"
    if not source.hints.of_a_table and metis.fits(source):
        return "metis"
    return "matrix" if source.hints.columns is None and matrix.fits(source) else "edgelist"


def _has_graph6_length(line: str) -> bool:
    n = ord(line[0]) - 63
    return n == 63 or len(line) == 1 + -(-n * (n - 1) // 12)
