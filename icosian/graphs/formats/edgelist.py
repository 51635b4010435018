"""Edge lists: a row for each edge, with any separator, header, comments and extra columns."""

import re
from itertools import islice

import numpy as np

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief, counted
from icosian.graphs.builder import Builder
from icosian.graphs.formats import adjlist
from icosian.graphs.formats.columns import Columns, Row, find_columns, named_ends
from icosian.graphs.formats.lookalikes import check_layout
from icosian.graphs.formats.matrix import SUMS
from icosian.graphs.formats.numerals import is_number
from icosian.graphs.formats.separators import SAMPLE
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import SHEET_ERRORS, Table
from icosian.graphs.graph import Ints

OWN_MARK = "# Icosian edge list"
LONE_NODE = "# node: "

_BATCH = 2048
_SMALL_INTEGERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,8}+)(?:\n|\Z))++")


def _header_or_edge() -> str:
    yes, no = as_option("header", True), as_option("header", False)
    return f"add {yes} if it is a header, or {no} if it is an edge"


def parse(source: Source, builder: Builder) -> None:
    table = Table(source)
    rows = table.rows()
    sample = list(islice(rows, 1))
    above = list(table.comments)
    sample += islice(rows, SAMPLE)
    source.line = None
    if above[:1] == [OWN_MARK]:
        source.hints.header, source.hints.forced = False, True
    elif source.hints.header is None and _starts_with_an_edge(sample):
        source.hints.header = False
    if not source.hints.forced and source.hints.columns is None:
        check_layout(sample, source, builder.weight is not None)
    columns = find_columns(
        sample, table.split(above[-1].lstrip("#% ")) if above else [], source.hints
    )
    # KONECT numbers each side of a bipartite graph from 1.
    two_sided = any(re.match(r"%\s*bip\b", comment) for comment in above)
    builder.directed = any(re.match(r"%\s*asym\b|#\s*directed", c, re.IGNORECASE) for c in above)
    # KONECT's fourth column is the time of an edge.
    is_konect = any(re.match(r"%\s*(a?sym|bip)\b", comment) for comment in above)
    builder.times = is_konect and any(len(row) > 3 for row in sample)
    if two_sided:
        builder.remarks.append("the graph is bipartite, so its labels start with L or R")

    if not source.hints.forced and source.hints.columns is None:
        _check_shape(sample[columns.skip :], columns, table.delimiter)
    _read_edges(table, columns, builder, two_sided, source.hints.forced)
    for comment in table.comments:
        if comment.startswith(LONE_NODE) and source.hints.forced | bool(columns.names):
            for label in table.split(comment.removeprefix(LONE_NODE))[:1]:
                builder.node(label)
    if not builder.places:
        raise InputError("it has no edges")
    _check_comments(table, above, builder)
    if source.hints.header is None:
        _check_top(sample, columns, builder, source.hints.forced)


def _starts_with_an_edge(sample: list[Row]) -> bool:
    """Where the first row would pass for a header, such as `u v` in a graph of u, v and w."""
    if not sample or len(sample[0]) != len(sample[-1]):
        return False
    ends = sample[0][:2]
    later = {cell for row in sample if row != sample[0] for cell in row[:2]}  # A header may repeat.
    named = named_ends(sample[0]) in ((0, 1), (1, 0))
    return named and max(map(len, ends)) <= 2 and not later.isdisjoint(ends)


def _check_shape(body: list[Row], columns: Columns, delimiter: str | None) -> None:
    """Refuses rows whose first two cells are plainly not the two labels."""
    a, b = columns.ends
    widths = {len(row) for row in body[1:]}
    sizes = body and not columns.skip and all(cell.isdecimal() for cell in body[0])
    if sizes and len(widths) == 1 and len(body[0]) < min(widths):
        raise InputError(
            f"the first row is shorter than the rest: "
            f"if it gives sizes, add {as_option('header', True)}"
        )
    rows = [row for row in body if len(row) > max(a, b)]
    if adjlist.fits(body) or adjlist.fits(body[1:]):
        raise InputError(
            f"these rows look like lists of neighbors: add {as_option('format', 'adjlist')}, "
            f"and {as_option('header', True)} if they have one; "
            f"or {as_option('format', 'edgelist')} if they are edges"
        )
    if (
        rows
        and all(row[a][:1] in "([" and row[a][-1:] not in ")]" for row in rows if row[a])
        and rows[0][a]
    ):
        raise InputError("the rows have brackets: remove them, or put each label in quotes")
    third = [row[2] for row in rows if len(row) > 2 and not is_number(row[2]) and row[2][:1] != "{"]
    if third and not columns.names and (a, b) == (0, 1):
        texts = not all(is_number(cell) for row in rows for cell in row[:2])
        if (delimiter is None and texts) or set(third) & {row[0] for row in rows}:
            raise InputError(
                "the third column may be a label, or part of one: put labels with spaces in "
                f"quotes, or add {as_option('columns', ('A', 'B'))}; "
                f"or else {as_option('format', 'adjlist')}, or {as_option('format', 'matrix')}"
            )


def _read_edges(
    table: Table, columns: Columns, builder: Builder, two_sided: bool, forced: bool
) -> None:
    a, b = columns.ends
    weight = None if builder.weight is None else columns.place(builder.weight, as_option("weight"))
    if weight in columns.ends:
        raise InputError(f"{as_option('weight')} names a column that holds an edge's end")
    header, last, width = columns.names, max(a, b), 0
    # Gephi's tables say of each edge whether it is an arc, and when it exists.
    names = [name.lower() for name in header]
    kind, times = (names.index(name) if name in names else None for name in ("type", "timeset"))
    row: Row = []
    ends: list[str] = []
    numbers: list[Ints] = []
    count = repeats = 0
    for row in islice(table.rows(), columns.skip, None):
        if len(row) <= last or not row[a] or not row[b]:
            raise InputError(f"an edge needs two nodes, and this row has {brief(row)}")
        if len(row) != width:
            if width and not forced and (not header or len(row) > len(header)):
                _check_ragged(row, width, last, table.delimiter)
            width = len(row)
        if row == header and columns.skip:  # Files that were joined repeat their header.
            repeats += 1
            continue
        if two_sided:
            row[a], row[b] = f"L{row[a]}", f"R{row[b]}"
        if kind is not None and kind < len(row) and row[kind].lower() == "directed":
            builder.arcs.append(count)
        if times is not None and any(row[times : times + 1]):
            builder.times = True
        count += 1
        ends += row[a], row[b]
        if len(ends) > _BATCH:
            if _SMALL_INTEGERS.fullmatch(text := "\n".join(ends)):
                numbers.append(np.fromstring(text, np.int32, sep="\n"))
            else:
                builder.edges(ends, numbers)
            ends.clear()
        if weight is not None:
            builder.weigh(_weight(row, weight, builder.weight), row[a], row[b])
    builder.edges(ends, numbers)
    table.report(header, columns.skip + repeats, columns.ends)
    if row and not forced and SUMS.fullmatch(row[a]) and builder.ends.count(builder.ends[-2]) == 1:
        raise InputError(
            f"the last row, {brief(row)}, may be sums: delete it, or add "
            f"{as_option('format', 'edgelist')} if that is an edge"
        )


def _weight(row: Row, column: int, name: object) -> str | None:
    """From its own cell, or from the attributes that networkx writes there."""
    cell = row[column] if column < len(row) else None
    if cell and cell[0] == "{":
        found = re.search(rf"'{re.escape(str(name))}': *(?:np\.\w+\()?([^,)}}]+)", cell)
        return found[1] if found else None
    return cell


def _check_ragged(row: Row, width: int, last: int, delimiter: str | None) -> None:
    """A weight may be optional, but rows that vary otherwise may be lists of neighbors."""
    extra = row[last + 1 :]
    if extra and all(re.fullmatch(r"\{.*|[-+]?\d*[.,]\d+", cell) for cell in extra):
        return
    quote = ", and quote any label that has spaces" * (delimiter is None)
    raise InputError(
        f"this row has {len(row)} columns, and the one before has {width}. "
        f"Add {as_option('format', 'adjlist')} for lists of neighbors, "
        f"or {as_option('format', 'edgelist')} to ignore the extra columns{quote}"
    )


def _check_comments(table: Table, above: list[str], builder: Builder) -> None:
    """A label such as #python makes its rows look like comments."""
    rows = [c for c in table.comments if re.match(r"[#%]\w", c) and len(table.split(c)) > 1]
    for row in (row for row in rows if row.startswith(SHEET_ERRORS)):
        raise InputError(f"{brief(row)} starts with a spreadsheet's failed formula: mend that cell")
    if rows and any(label[0] in "#%" for label in builder.places):
        raise InputError(f"{brief(rows[0])} may be a comment or an edge: put its labels in quotes")
    if among := [row for row in rows if row not in above]:
        builder.remarks.append(
            f"took {counted(len(among), 'row')} like {brief(among[0])} for comments"
        )


def _check_top(sample: list[Row], columns: Columns, builder: Builder, forced: bool) -> None:
    """Holds the guesses about the first rows against the labels that the others gave."""
    labels, edges = builder.places, len(builder.ends) // 2
    skipped = sample[: columns.skip]
    for row in skipped:
        ends = [cell for at in columns.ends for cell in row[at : at + 1]]
        if len(row) == len(sample[-1]) and any(cell in labels for cell in ends):
            raise InputError(f"the row {brief(row)} has a label of the graph: {_header_or_edge()}")
    if skipped and not (len(skipped) == 1 and named_ends(skipped[0])):
        builder.remarks.append(f"skipped {counted(len(skipped), 'row')} at the top, as headings")
    if skipped or forced or columns.names or edges < 2:
        return

    first = sample[0]
    if all(cell.isdecimal() and len(cell) < 20 for cell in first) and int(first[-1]) == edges - 1:
        n = int(first[0])
        if len(first) == 2 and all(
            label.isdecimal() and int(label[:20]) <= max(n, edges - 1) for label in labels
        ):
            raise InputError(
                f"the first row may give the sizes, {n} nodes and {edges - 1} edges: "
                f"{_header_or_edge()} (or {as_option('format', 'metis')})"
            )
    worded = not all(is_number(cell) for row in sample[:2] for cell in row[:2])
    if worded and len(labels) < 2 * edges and {*map(builder.ends.count, builder.ends[:2])} == {1}:
        raise InputError(
            f"the labels of the first row, {brief(first)}, never recur: {_header_or_edge()}"
        )
