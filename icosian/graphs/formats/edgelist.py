"""Edge lists: a row for each edge, with any separator, header, comments and extra columns."""

import re
from itertools import islice

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.graphs.builder import Builder, counted
from icosian.graphs.formats.columns import Columns, Row, find_columns, named_ends
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import SAMPLE, Table, is_number

OWN_MARK = "# Icosian edge list"
LONE_NODE = "# node: "

_SETTLE = "add --header if it is a header, or --no-header if it is an edge"


def parse(source: Source, builder: Builder) -> None:
    table = Table(source)
    rows = table.rows()
    sample = list(islice(rows, 1))
    above = list(table.comments)
    sample += islice(rows, SAMPLE)
    source.line = None
    if above[:1] == [OWN_MARK]:
        source.hints.header, source.hints.forced = False, True
    columns = find_columns(
        sample, table.split(above[-1].lstrip("#% ")) if above else [], source.hints
    )
    # KONECT numbers each side of a bipartite graph from 1.
    two_sided = any(re.match(r"%\s*bip\b", comment) for comment in above)
    builder.directed = any(re.match(r"%\s*asym\b|#\s*directed", c, re.IGNORECASE) for c in above)
    if two_sided:
        builder.remarks.append("the graph is bipartite, so its labels start with L or R")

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


def _read_edges(
    table: Table, columns: Columns, builder: Builder, two_sided: bool, forced: bool
) -> None:
    a, b = columns.ends
    weight = None if builder.weight is None else columns.place(builder.weight, "--weight")
    if weight in columns.ends:
        raise InputError("--weight names a column that holds an edge's end")
    places, extend, header, last = builder.places, builder.ends.extend, columns.names, max(a, b)
    width = 0
    for row in islice(table.rows(), columns.skip, None):
        if len(row) <= last or not row[a] or not row[b]:
            raise InputError(f"an edge needs two nodes, and this row has {brief(row)}")
        if len(row) != width:
            if width and not forced and (not header or len(row) > len(header)):
                _check_ragged(row, width, last, table.delimiter)
            width = len(row)
        if row == header and columns.skip:  # Files that were joined repeat their header.
            continue
        if two_sided:
            row[a], row[b] = f"L{row[a]}", f"R{row[b]}"
        extend((places[row[a]], places[row[b]]))
        if weight is not None:
            builder.weigh(row[weight] if weight < len(row) else None, row[a], row[b])


def _check_ragged(row: Row, width: int, last: int, delimiter: str | None) -> None:
    """A weight may be optional, but rows that vary otherwise may be lists of neighbors."""
    extra = row[last + 1 :]
    if extra and all(re.fullmatch(r"\{.*|[-+]?\d*[.,]\d+", cell) for cell in extra):
        return
    quote = ", and quote any label that has spaces" * (delimiter is None)
    raise InputError(
        f"this row has {len(row)} columns, and the one before has {width}. Add --format adjlist "
        f"for lists of neighbors, or --format edgelist to ignore the extra columns{quote}"
    )


def _check_comments(table: Table, above: list[str], builder: Builder) -> None:
    """A label such as #python makes its rows look like comments."""
    rows = [c for c in table.comments if re.match(r"[#%]\w", c) and len(table.split(c)) > 1]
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
        recurring = [cell in labels for cell in ends]
        if len(row) == len(sample[-1]) and any(recurring):
            if named_ends(row) and len(skipped) == 1 and max(map(len, ends)) <= 2:
                builder.edge(ends[0], ends[1], row[-1])  # Such as `u v`, in a graph of u, v and w.
                return
            raise InputError(f"the row {brief(row)} has a label of the graph: {_SETTLE}")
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
                f"the first row may give the sizes, {n} nodes and {edges - 1} edges: {_SETTLE} "
                "(or --format metis)"
            )
    # Places follow the order of arrival, so the first row's labels have 0 and 1.
    alone = builder.ends.count(0) == builder.ends.count(1) == 1 and len(labels) < 2 * edges
    if alone and not all(map(is_number, first)):
        raise InputError(f"the labels of the first row, {brief(first)}, never recur: {_SETTLE}")
