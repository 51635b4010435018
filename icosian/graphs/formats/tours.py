"""Files that hold a cycle: one label a line, or a TSPLIB tour."""

import json
import os
from collections.abc import Sequence
from typing import Any

from icosian.files import PathLike, write_lines
from icosian.graphs.graph import Graph
from icosian.text import as_cell


def _suffix(path: PathLike) -> str:
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


def write_cycle(graph: Graph, cycle: Sequence[Any], path: PathLike) -> None:
    if _suffix(path) == ".tour":
        # TSPLIB numbers the nodes 1..n, as its graph files do.
        number = {label: at for at, label in enumerate(graph.labels, 1)}
        head = ["NAME : cycle", "TYPE : TOUR", f"DIMENSION : {len(cycle)}", "TOUR_SECTION"]
        write_lines(path, [*head, *(str(number[label]) for label in cycle), "-1", "EOF"])
    else:
        write_lines(
            path, (_line(label, sheet=_suffix(path) in (".csv", ".tsv")) for label in cycle)
        )


def _line(label: object, sheet: bool) -> str:
    text = str(label)
    if not text or not text.isprintable() or text != text.strip():
        text = json.dumps(text)
    if sheet and isinstance(label, str):
        return '"' + str(as_cell(text)).replace('"', '""') + '"'
    return text
