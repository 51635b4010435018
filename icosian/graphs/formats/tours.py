"""Files that hold a cycle: a list or a table of labels, a TSPLIB tour, or a run's JSON record."""

import ast
import json
import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, pairwise, takewhile
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import brief, notify
from icosian.files import PathLike, suffix_of, write_lines
from icosian.graphs.formats.columns import Row
from icosian.graphs.formats.numbered import integer
from icosian.graphs.formats.numerals import as_integer, is_number
from icosian.graphs.formats.source import Source, opened
from icosian.graphs.formats.table import Table
from icosian.graphs.formats.tsplib import numbers_of
from icosian.graphs.graph import Graph
from icosian.text import as_cell

_ARROW = re.compile(r"<?-{1,2}>|=>|→|(?<= )(?:--?|–)(?= )")
_NODE_COLUMN = re.compile(r"(node|vertex|label|cycle|tour)[ _]?(id|name)?", re.IGNORECASE)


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
        if re.match(r'\s*\{\s*"[^"\n]*"\s*:', source.text):
            return _recorded(source.json())
        by_text = _spellings(graph)
        lines = [line for line in map(str.strip, source.lines()) if line]
        if all(line in by_text for line in lines):  # As `write_cycle` saves it.
            cells = lines
        else:
            cells = _printed(source.text) or _cells(source, by_text, graph.n)
        cycle = [by_text.get(cell, by_text.get(as_integer(cell), cell)) for cell in cells]
        return cycle[:-1] if len(cycle) > 2 and cycle[0] == cycle[-1] else cycle


def _spellings(graph: Graph) -> dict[str, Any]:
    """Each label by the ways to write it. Where two labels share one, the plainer way wins."""
    texts = [label for label in graph.labels if isinstance(label, str)]
    by_text: dict[str, Any] = {
        unicodedata.normalize(form, label): label for form in ("NFC", "NFD") for label in texts
    }
    by_text = {as_integer(label): label for label in texts} | by_text
    by_text |= {_line(label, sheet): label for sheet in (True, False) for label in texts}
    return by_text | {str(label): label for label in graph.labels}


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


def _printed(text: str) -> list[str]:
    """The items of a list as Python prints it, if the text is one."""
    try:
        items = ast.literal_eval(text.strip()) if re.search(r"(?m)^[ \t]*[\[(]", text) else None
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return []
    return list(map(str, items)) if isinstance(items, list | tuple) else []


def _cells(source: Source, by_text: dict[str, Any], n: int) -> list[str]:
    """The labels of a table: those of one column if it has a row a node, and otherwise all."""

    def whole(text: str) -> str:
        """Quotes a label, which may hold a separator or start as a comment does."""
        bare = text.strip() if text.strip() in by_text else text.strip(" \t,;")
        return _line(str(by_text[bare]), sheet=True) if bare in by_text else text

    def unchained(line: str) -> str:
        if whole(line) != line or line.lstrip().startswith(("#", '"')):
            return whole(line)
        return "\n".join(map(whole, _ARROW.split(line.strip("[] "))))

    text = "\n".join(map(unchained, source.lines()))
    rows = list(Table(Source(source.name, source.suffix, text), refuse_doubt=False).rows())
    headings = list(takewhile(lambda row: _is_heading(row, by_text), rows))
    body = rows[len(headings) :]
    if len(body) in (n, n + 1) and min(map(len, body), default=0) > 1:
        at = _column(body, headings[-1] if headings else [], by_text)
        notify(f"{source.name}: took column {at + 1} for the cycle")
        return [row[at] for row in body]
    cells = list(filter(None, chain(*body)))
    if len(cells) < n and headings and not _NODE_COLUMN.fullmatch(headings[-1][0]):
        cells[:0] = filter(None, headings.pop())  # More likely a mistyped label.
    if headings:
        notify(f"{source.name}: took {brief(' '.join(chain(*headings)))} for a heading")
    return cells


def _is_heading(row: Row, by_text: dict[str, Any]) -> bool:
    if row == ["", "0"]:  # What pandas writes above a column with no name.
        return True
    return not any(cell in by_text for cell in row) and not all(map(is_number, row))


def _column(body: list[Row], names: Row, by_text: dict[str, Any]) -> int:
    body = [[cell if cell in by_text else as_integer(cell) for cell in row] for row in body]
    columns = list(zip(*body, strict=False))
    named = [at for at, name in enumerate(names[: len(columns)]) if _NODE_COLUMN.fullmatch(name)]
    if len(named) == 1:
        return named[0]
    if all(row[1] == after[0] for row, after in pairwise([*body, body[0]])):
        return 0  # The cycle's edges, in order.
    counts = any(columns[0] == tuple(map(str, range(k, k + len(body)))) for k in (0, 1))
    found = [
        at
        for at in range(counts, len(columns))
        if 2 * len(by_text.keys() & columns[at]) > len(body)
    ]
    if len(found) != 1:
        raise InputError("it is not plain which column holds the cycle: head that one `node`")
    return found[0]
