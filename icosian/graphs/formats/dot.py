"""DOT, through pydot."""

import re
import warnings
from collections.abc import Mapping
from itertools import accumulate, product
from typing import Any

from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import MAX_DOT_NESTING, check_nesting

_BRACES = re.compile(r'"(?:[^"\\]|\\.)*+"|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*|([{}])', re.DOTALL)
_NAME = re.compile(r'"((?:[^"\\]|\\.)*)"|<.*>|[^:]*', re.DOTALL)  # What follows a colon is a port.


def parse(source: Source, builder: Builder) -> None:
    steps = ({"{": 1, "}": -1, "": 0}[brace] for brace in _BRACES.findall(source.text))
    check_nesting(max(accumulate(steps), default=0), MAX_DOT_NESTING)
    with warnings.catch_warnings(action="ignore"):  # pydot uses pyparsing's older names.
        from pydot.dot_parser import graphparser
    from pyparsing import ParseBaseException

    try:
        # pydot's own entry point prints its errors, and ignores all after the last good graph.
        graphs = list(graphparser.parse_string(source.text, parse_all=True))
    except ParseBaseException as error:
        raise InputError(f"this is not DOT from column {error.column}", line=error.lineno) from None
    except (RecursionError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"pydot cannot read it ({type(error).__name__})") from None
    graph = source.pick(graphs[0] if isinstance(graphs[0], list) else graphs)
    builder.directed = graph.get_type() == "digraph"
    _walk(graph.obj_dict, builder, {})


def _label(text: str) -> str:
    name: Any = _NAME.match(text)
    return str(name[0] if name[1] is None else name[1].replace('\\"', '"'))


def _walk(graph: Mapping[str, Any], builder: Builder, walked: dict[int, list[str]]) -> list[str]:
    """Adds a graph or subgraph, and returns its nodes, for an edge that ends at all of them."""
    if id(graph) in walked:  # The middle of a chain is the end of two edges.
        return walked[id(graph)]
    labels = [_label(name) for name in graph["nodes"] if name not in ("node", "edge", "graph")]
    for label in labels:
        builder.node(label)
    for subgraph in (one for alike in graph["subgraphs"].values() for one in alike):
        labels += _walk(subgraph, builder, walked)
    for edge in (one for alike in graph["edges"].values() for one in alike):
        a, b = (
            [_label(e)] if isinstance(e, str) else _walk(e, builder, walked) for e in edge["points"]
        )
        weight = edge["attributes"].get(builder.weight)
        for pair in product(a, b):
            builder.edge(*pair, weight and weight.strip('"'))
        labels += a + b
    walked[id(graph)] = labels = list(dict.fromkeys(labels))
    return labels
