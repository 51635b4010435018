"""Refuses the layouts of other tools that would pass for an edge list, and give another graph."""

import re

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option
from icosian.graphs.formats.columns import Row, named_ends
from icosian.graphs.formats.numerals import as_integer, is_number
from icosian.graphs.formats.source import Source
from icosian.graphs.formats.table import Table

_ATTRIBUTES = re.compile(r"\{('.*': .*)?\}")


def check_layout(sample: list[Row], source: Source, weighted: bool) -> None:
    """`sample` is the table's first rows."""
    if _is_edge_index(sample, weighted) and not source.hints.header:
        cause = "this may be an edge_index, with a column for each edge: save it transposed"
    elif _is_inet(sample, source):
        cause = "a row for each node comes before the edges, as in Inet: keep only the edges"
    elif _is_multiline(sample):
        cause = "this is networkx's multi-line adjacency list: save it as an edge list"
    else:
        return
    raise InputError(f"{cause}, or add {as_option('format', 'edgelist')} if each row is an edge")


def _is_edge_index(rows: list[Row], weighted: bool) -> bool:
    width = len(rows[0]) if rows else 0
    if len(rows) == 3 and width > 3 and rows[0] == list(map(str, range(width))):
        rows = rows[1:]  # pandas numbers the columns.
    if len(rows) != 2 or len(rows[1]) != width or named_ends(rows[0]):
        return False
    named = width > 3 and not any(is_number(row[0]) for row in rows)
    tails, heads = ([as_integer(cell) for cell in row[named:]] for row in rows)
    if width < 3 or not all(map(str.isdecimal, tails + heads)):
        return False
    # Three columns are two weighted edges, unless they also make three edges on the nodes 0..n-1.
    nodes = {*tails, *heads}
    proper = nodes == set(map(str, range(len(nodes)))) and all(map(str.__ne__, tails, heads))
    return width > 3 or (proper and not weighted)


def _is_inet(rows: list[Row], source: Source) -> bool:
    """The sizes N and M, then N rows that count the nodes, then M edges."""
    sizes = re.fullmatch(r"(\d{1,18})\s+(\d{1,18})", " ".join(rows[0])) if rows else None
    if not sizes or not (n := int(sizes[1])):
        return False
    nodes = [row[0] for row in rows[1 : n + 1]]
    if all(nodes != list(map(str, range(k, k + len(nodes)))) for k in (0, 1)):
        return False
    has_places = all(len(row) > 2 for row in rows[1 : n + 1])
    return has_places and sum(1 for _ in Table(source).rows()) == 1 + n + int(sizes[2])


def _is_multiline(rows: list[Row]) -> bool:
    """A node and its degree, then each neighbor and that edge's attributes."""
    seconds = [cell for row in rows for cell in row[1:2]]
    return any(map(str.isdecimal, seconds)) and any(map(_ATTRIBUTES.fullmatch, seconds))
