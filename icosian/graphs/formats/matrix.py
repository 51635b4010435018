"""Adjacency matrices as tables, with or without labels along the top and the side."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.columns import Row, named_ends
from icosian.graphs.formats.numerals import is_number
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import Table

_SAMPLE = 12
SUMS = re.compile(r"(grand )?totals?|sums?", re.IGNORECASE)
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(("", "-", "inf", "na", "nan"), 0.0)


@dataclass(frozen=True)
class _Layout:
    n: int
    skip: int
    top: Row
    """The labels along the top, if any."""
    side: bool
    """Whether each row starts with its label."""
    sample: list[Row]
    matched: bool = False
    """The labels of the side are those of the top, perhaps in another order."""
    doubtful: bool = False
    """The labels may be entries: the top of a symmetric matrix matches its side too."""


def _is_entry(cell: str) -> bool:
    return bool(is_number(cell)) or cell.lower() in _WORDS


def _value(cell: str) -> float:
    if not _is_entry(cell):
        raise InputError(f"a matrix holds numbers, not {brief(cell)}")
    return _WORDS[cell.lower()] if cell.lower() in _WORDS else float(cell.replace(",", "."))


def _layout(table: Table, header: bool | None) -> tuple[_Layout, bool]:
    """Where the labels are, and whether the entries then make a square."""
    rows = list(islice(table.rows(), _SAMPLE))
    widest = max(map(len, rows), default=0)
    titles = next((at for at, row in enumerate(rows) if len(row) >= widest - 1), 0)
    titles *= not any(is_number(row[0]) for row in rows[:titles])
    height = sum(1 for _ in islice(table.rows(), titles, titles + widest + 2))
    first, *rest = rows[titles:] or [[]]
    side, inner = {row[0] for row in rest}, [row[1:] for row in rest]
    corner = len(first) == widest
    top = first[corner:]
    worded = header is not False and (header or not all(map(_is_entry, first)) or first[:1] == [""])
    if header is not False and height - 1 == len(top):
        matched = len(side) == len(rest) > 1 and side <= set(top)
        marked = worded or not corner
        if (matched and (marked or len(top) > 2)) or (len(top) == widest - 1 and marked):
            weighted = any(_is_entry(c) and _value(c) not in (0, 1) for c in chain(*inner))
            doubtful = weighted and not marked
            return _Layout(len(top), titles + 1, top, True, inner, matched, doubtful), True
    if header is not False and height - 1 == widest:
        return _Layout(widest, titles + 1, first, False, rest), True
    if height == widest - 1 and not header and len(side) == len(rest):
        return _Layout(height, titles, [], True, [first[1:], *inner]), True
    layout = _Layout(widest, titles + worded, first * worded, False, rows[titles + worded :])
    return layout, height - worded == widest


def fits(source: Source) -> bool:
    """Whether a table is a matrix and not an edge list. Raises if it may be either."""
    layout, square = _layout(Table(source), source.hints.header)
    source.line, n, cells = None, layout.n, list(chain(*layout.sample))
    if n < 3 or not cells or not all(map(_is_entry, cells)):
        return False
    binary = set(map(_value, cells)) <= {0, 1}
    hollow = not any(_value(c) for at, row in enumerate(layout.sample) for c in row[at : at + 1])
    if layout.matched or (n > 3 and (binary or (square and hollow))):
        return True  # If it is not square, `parse` says so.
    if square and (binary or hollow or n > 4) and not named_ends(layout.top):
        raise InputError(
            f"this may be the adjacency matrix of {n} nodes, or an edge list with more columns: "
            f"add {as_option('format', 'matrix')} or {as_option('format', 'edgelist')}"
        )
    return False


def parse(source: Source, builder: Builder) -> None:
    table = Table(source)
    layout, _ = _layout(table, source.hints.header)
    n = layout.n
    if layout.doubtful:
        source.line = None
        raise InputError(
            f"the first row and column may be labels or weights: add {as_option('header', True)} "
            f"for labels, or {as_option('header', False)} for weights"
        )
    if layout.top and len(layout.top) != n:
        raise InputError(f"the header names {len(layout.top)} of the matrix's {n} columns")
    column = {label: at for at, label in enumerate(layout.top)}
    labels = list(layout.top or map(str, range(n)))
    entries: dict[int, list[tuple[int, str]]] = {}
    for at, row in enumerate(islice(table.rows(), layout.skip, None)):
        label = row.pop(0) if layout.side else None
        place = column.get(str(label), n) if layout.matched else at
        if place >= n or place in entries:
            raise InputError(f"this row matches none of the {n} columns")
        if len(row) > n or (len(row) < n and not layout.matched):
            raise InputError(f"this row has {len(row)} entries, in a matrix of {n} columns")
        labels[place], entries[place] = label or labels[place], nonzero(row)
    if len(entries) != n:
        raise InputError(f"the matrix has {n} columns, but {len(entries)} rows")
    if not source.hints.forced and n and SUMS.fullmatch(labels[-1]):
        raise InputError(
            f"the last row and column, {brief(labels[-1])}, may be sums: delete them, or add "
            f"{as_option('format', 'matrix')} if that is a node"
        )
    table.report(layout.top, layout.skip)
    builder.labels = range(n)
    builder.name(labels)
    add_entries(builder, ((u, v, cell) for u, row in entries.items() for v, cell in row))


def nonzero(row: Sequence[str]) -> list[tuple[int, str]]:
    return [(at, cell) for at, cell in enumerate(row) if cell != "0" and _value(cell)]


def add_entries(builder: Builder, entries: Iterable[tuple[int, int, str]]) -> None:
    """A matrix lists an undirected edge twice, which is no repeat to report."""
    cells = {(u, v): cell for u, v, cell in entries}
    for (u, v), cell in cells.items():
        mirrored = cells.get((v, u)) == cell
        if u <= v or not mirrored:
            builder.ends.extend((u, v))
            builder.direct(not mirrored)
            if builder.weight is not None:
                builder.weigh(cell, f"row {u + 1}", f"column {v + 1}")
