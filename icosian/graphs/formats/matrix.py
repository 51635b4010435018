"""Adjacency matrices as tables, with or without labels along the top and the side."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder
from icosian.graphs.formats.columns import Row, named_ends
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import Table, is_number

_SAMPLE = 12


def _value(cell: str) -> float:
    if cell and not is_number(cell):
        raise InputError(f"a matrix holds numbers, not {brief(cell)}")
    return float(cell.replace(",", ".") or 0)


def _top(table: Table, header: bool | None) -> tuple[int, Row, bool, list[Row]]:
    """The rows to skip, the labels along the top, whether rows start with theirs, and some rows."""
    rows = list(islice(table.rows(), _SAMPLE))
    widest = max(map(len, rows), default=0)
    titles = next((at for at, row in enumerate(rows) if len(row) >= widest - 1), 0)
    titles *= not any(is_number(cell) for row in rows[:titles] for cell in row[:1])
    first, *rest = rows[titles:] or [[]]
    side = {row[0] for row in rest}
    for labels in (first[1:], first):
        whole = len(rest) == len(labels) or len(rows) == _SAMPLE
        if header is not False and whole and len(side) == len(rest) > 1 and side <= set(labels):
            return titles + 1, labels, True, [row[1:] for row in rest]
    if header or (header is None and not all(map(is_number, filter(None, first)))):
        return titles + 1, first, False, rest
    return titles, [], False, rows[titles:]


def fits(source: Source) -> bool:
    """Whether a table is a matrix and not an edge list. Raises if it may be either."""
    table = Table(source)
    skip, labels, side, rows = _top(table, source.hints.header)
    n = len(labels) or max(map(len, rows), default=0)
    if n < 3 or not rows or not all(map(is_number, filter(None, chain(*rows)))):
        return False
    if side:
        return True
    binary = {_value(cell) for cell in chain(*rows)} <= {0, 1}
    if named_ends(labels) and not binary:
        return False
    if sum(1 for _ in islice(table.rows(), skip, skip + n + 1)) != n:
        return binary and n > 3  # A broken matrix, for `parse` to report.
    source.line = None
    hollow = not any(_value(cell) for at, row in enumerate(rows) for cell in row[at : at + 1])
    if n > 3 and (binary or hollow):
        return True
    if binary or hollow or n > 4:
        raise InputError(
            f"this may be the adjacency matrix of {n} nodes, or {n} edges with more columns: "
            "add --format matrix or --format edgelist"
        )
    return False


def parse(source: Source, builder: Builder) -> None:
    table = Table(source)
    skip, labels, side, sample = _top(table, source.hints.header)
    n = len(labels) or max(map(len, sample), default=0)
    places = [builder.node(label) for label in labels or map(str, range(n))]
    if len(builder.places) != n:
        raise InputError("two columns have the same label")
    entries: dict[int, list[tuple[int, str]]] = {}
    for at, row in enumerate(islice(table.rows(), skip, None)):
        label = row.pop(0) if side else None
        if at >= n or (side and (label not in builder.places or builder.node(label) in entries)):
            raise InputError(f"this row matches none of the {n} columns")
        if len(row) > n or (len(row) < n and not side):
            raise InputError(f"this row has {len(row)} entries, in a matrix of {n} columns")
        entries[builder.node(label) if side else places[at]] = nonzero(row)
    if len(entries) != n:
        raise InputError(f"the matrix has {n} columns, but {len(entries)} rows")
    add_entries(builder, ((u, v, cell) for u, row in entries.items() for v, cell in row))


def nonzero(row: Sequence[str]) -> list[tuple[int, str]]:
    return [(at, cell) for at, cell in enumerate(row) if cell != "0" and _value(cell)]


def add_entries(builder: Builder, entries: Iterable[tuple[int, int, str]]) -> None:
    """A matrix lists an undirected edge twice, which is no repeat to report."""
    cells = {(u, v): cell for u, v, cell in entries}
    for (u, v), cell in cells.items():
        mirrored = cells.get((v, u)) == cell
        builder.directed |= not mirrored
        if u <= v or not mirrored:
            builder.ends.extend((u, v))
            if builder.weight is not None:
                builder.weigh(cell, f"row {u + 1}", f"column {v + 1}")
