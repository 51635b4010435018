"""Files that hold a cycle: one label a line, a TSPLIB tour, or a run's JSON record."""

import contextlib
import csv
import json
import re
from collections.abc import Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.files import PathLike, suffix_of, write_lines
from icosian.graphs.formats.numbered import integer
from icosian.graphs.formats.source import Source, opened
from icosian.graphs.formats.tsplib import numbers_of
from icosian.graphs.graph import Graph
from icosian.text import as_cell, from_cell


def write_cycle(graph: Graph, cycle: Sequence[Any], path: PathLike) -> None:
    if suffix_of(path) == ".tour":
        # TSPLIB numbers the nodes 1..n, as its graph files do.
        number = {label: at for at, label in enumerate(graph.labels, 1)}
        head = ["NAME : cycle", "TYPE : TOUR", f"DIMENSION : {len(cycle)}", "TOUR_SECTION"]
        write_lines(path, [*head, *(str(number[label]) for label in cycle), "-1", "EOF"])
    else:
        write_lines(
            path, (_line(label, sheet=suffix_of(path) in (".csv", ".tsv")) for label in cycle)
        )


def _line(label: object, sheet: bool) -> str:
    text = str(label)
    if not text or not text.isprintable() or text != text.strip():
        text = json.dumps(text)
    if sheet and isinstance(label, str):
        return '"' + str(as_cell(text)).replace('"', '""') + '"'
    return text


def read_cycle(graph: Graph, path: PathLike) -> list[Any]:
    """The labels that a file lists. What names no node stays as it is, for `verify` to report."""
    with opened(path) as source:
        if source.suffix == ".tour" or re.search(r"(?im)^[ \t]*TOUR_SECTION", source.text):
            return _tour(graph, source)
        if source.text.startswith('{"format": '):
            return _recorded(source.json())
        by_text = {str(label): label for label in graph.labels}
        lines = (line for line in source.lines() if line.strip(" \t,;"))
        return [label for line in lines for label in _labels(line.strip(), by_text)]


def _recorded(record: dict[str, Any]) -> list[Any]:
    if not isinstance(cycle := record.get("cycle"), list):
        raise InputError("this record holds no cycle")
    return cycle


def _tour(graph: Graph, source: Source) -> list[Any]:
    numbers, ended = [], False
    for word in numbers_of("TOUR_SECTION", source, {}):
        if word == "-1":
            ended = True
        elif ended:
            raise InputError("the file holds a second tour: keep one")
        else:
            numbers.append(integer(word, "a node"))
    if all(1 <= number <= graph.n for number in numbers):
        return [graph.labels[number - 1] for number in numbers]
    return list(numbers)


def _labels(line: str, by_text: dict[str, Any]) -> list[Any]:
    """A line is one label, bare or quoted; failing that, a comment or a row of labels."""
    readings = [line]
    with contextlib.suppress(csv.Error):
        readings.append(from_cell(next(csv.reader([line.rstrip(",;")]))[0].strip()))
        readings = readings[: 2 if line.startswith('"') or "," not in line.rstrip(",;") else 1]
    for text in list(readings):
        with contextlib.suppress(ValueError):
            readings.append(json.loads(text) if text.startswith('"') else text)
    for text in readings:
        if text in by_text:
            return [by_text[text]]
    if line.startswith("#"):
        return []
    words = re.split(r"[\s,;]+", line.strip("[],;"))
    if words[0] in by_text:
        return [by_text.get(word, word) for word in words]
    return [line]
