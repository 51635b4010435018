"""DIMACS: `p edge N M`, then a line `e U V` for each edge (or `a U V W` for each arc)."""

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered, restore_labels
from icosian.graphs.formats.source import Source


def parse(source: Source, builder: Builder) -> None:
    graph = None
    for kind, *words in source.words("cC#%"):
        kind = kind.lower()
        if kind == "p" and graph is None and len(words) == 3:
            graph = Numbered(builder, *words[1:])
        elif kind in ("e", "a") and graph is None:
            raise InputError("an edge comes before the line `p edge NODES EDGES`")
        elif kind in ("e", "a") and graph is not None and len(words) in (2, 3):
            graph.edge(words[0], words[1], words[2:])
            builder.directed |= kind == "a"
        elif kind not in ("n", "v", "d", "x") and (graph is not None or kind == "p"):
            found = brief(" ".join([kind, *words]))
            raise InputError(f"expected one `p edge NODES EDGES`, then `e U V`, not {found}")
    if graph is None:
        raise InputError("there is no line `p edge NODES EDGES`")
    # Published files count each edge once or twice, and list it once or twice.
    graph.check_count(2 * graph.edges, *([graph.edges // 2] * (graph.edges % 2 == 0)))
    restore_labels(source, builder)
