"""DIMACS: `p edge N M`, then a line `e U V` for each edge (or `a U V W` for each arc).

PACE's files differ in the problem's name, as in `p tw N M`, and in edges that are a bare `U V`.
"""

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.numbered import Numbered, restore_labels
from icosian.graphs.formats.source import Source

_NOT_GRAPHS = ("cnf", "hs")  # Their bare lines are clauses and sets.


def parse(source: Source, builder: Builder) -> None:
    graph, bare = None, False
    for kind, *words in source.words("cC#%"):
        kind = kind.lower()
        if kind == "p" and graph is None and len(words) == 3:
            if words[0].lower() in _NOT_GRAPHS:
                raise InputError(f"a `p {words[0]}` file holds no graph")
            graph = Numbered(builder, *words[1:])
        elif kind.isdigit() and graph is not None and len(words) == 1:
            graph.edge(kind, words[0])
            bare = True
        elif kind in ("e", "a") and graph is None:
            raise InputError("an edge comes before the line `p edge NODES EDGES`")
        elif kind in ("e", "a") and graph is not None and len(words) in (2, 3):
            graph.edge(words[0], words[1], words[2:])
            builder.direct(kind == "a")
        elif kind not in ("n", "v", "d", "x") and (graph is not None or kind == "p"):
            found = brief(" ".join([kind, *words]))
            raise InputError(
                f"expected one `p edge NODES EDGES`, then `e U V` or `U V`, not {found}"
            )
    if graph is None:
        raise InputError("there is no line `p edge NODES EDGES`")
    if bare:
        graph.check_count()
    else:  # Published DIMACS files count each edge once or twice, and list it once or twice.
        graph.check_count(2 * graph.edges, *([graph.edges // 2] * (graph.edges % 2 == 0)))
    restore_labels(source, builder)
