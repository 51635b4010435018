"""Finds where an edge list's rows begin, and which columns hold the two ends and the weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief
from icosian.graphs.formats.numerals import is_number
from icosian.graphs.formats.source import Hints

Row = list[str]

_TOP = 20
_ARROWS = {"->", "--", "-", "<->", "=>", "→", "–"}
_THING = "(?:node|vertex|id|name|label|[nv])"
_SOURCE = re.compile(
    rf"{_THING}?(source|src|from|origin|start|head|sender){_THING}*|{_THING}+(1|a|i)|[ui]"
)
_TARGET = re.compile(
    rf"{_THING}?(target|tgt|dst|dest|destination|to|end|tail|receiver){_THING}*|{_THING}+(2|b|j)|[vj]"
)
_OTHER = re.compile(
    r"|(edge)?(weight|w|cost|length|distance|capacity|value|count|id|index|type|label|time|date)"
)


@dataclass
class Columns:
    skip: int
    """How many rows come before the first edge."""
    names: Row = field(default_factory=list)
    ends: tuple[int, int] = (0, 1)

    def place(self, wanted: str | int, flag: str) -> int:
        """Of a column given by name, or by its number from 1."""
        names = [name.casefold() for name in self.names]
        if isinstance(wanted, str) and names.count(wanted.casefold()) == 1:
            return names.index(wanted.casefold())
        if isinstance(wanted, int) and wanted >= 1:
            return wanted - 1
        if wanted == "weight" and not names:
            return max(self.ends) + 1
        hint = f"the columns are {brief(self.names)}" if names else "with no header, give a number"
        raise InputError(f"{flag} names no single column by {wanted!r}: {hint}")


def _matching(pattern: re.Pattern[str], row: Row) -> list[int]:
    plain = [re.sub(r"[\W_]", "", cell).lower() for cell in row]
    return [at for at, name in enumerate(plain) if pattern.fullmatch(name)]


def named_ends(row: Row) -> tuple[int, int] | None:
    sources, targets = _matching(_SOURCE, row), _matching(_TARGET, row)
    if not (sources and targets) or (len(row) > 3 and row[sources[0]].lower() == "start"):
        return None  # In a wide table, start and end may well be times.
    return sources[0], targets[0]


def find_columns(sample: Sequence[Row], comment: Row, hints: Hints) -> Columns:
    """`comment` is the last one above the rows, which may be their header."""
    width = max(map(len, sample[-5:]), default=2)
    skip = _header_rows(sample, width, hints.header) if hints.header is not False else 0
    above = [row for row in reversed(sample[:skip]) if len(row) > 1]
    columns = Columns(skip, next(filter(named_ends, above), above[0] if above else []))
    if all(map(is_number, columns.names)) and len(columns.names) != width:
        columns.names = []  # A line of sizes.
    elif _is_one_short(columns.names, sample[skip:]):
        if hints.columns is None:
            raise InputError(
                f"the header is one name short: add {as_option('columns', (2, 3))}, or the like"
            )
        columns.names = []
    if not skip and len(comment) == width and named_ends(comment):
        columns.names = comment
    if hints.columns is not None:
        if isinstance(hints.columns, str):
            raise InputError("columns takes a pair, such as (1, 2) or ('from', 'to')")
        if len(set(hints.columns)) != 2:
            raise InputError(
                f"{as_option('columns')} must be two different ones, not {brief(hints.columns)}"
            )
        a, b = (columns.place(wanted, as_option("columns")) for wanted in hints.columns)
        columns.ends = a, b
    else:
        columns.ends = named_ends(columns.names) or _likely_ends(columns.names, sample[skip:])
    return columns


def _is_one_short(names: Row, body: Sequence[Row]) -> bool:
    """R leaves a first column of row names unnamed; others, a last column of weights."""
    distinct = len({row[0] for row in body}) == len(body)
    return bool(names) and distinct and {len(row) for row in body} == {len(names) + 1}


def _header_rows(sample: Sequence[Row], width: int, has_header: bool | None) -> int:
    """Titles and a header. These are guesses, which `edgelist` checks against the labels."""
    top = sample[:_TOP]
    for at, row in enumerate(top):
        ends = named_ends(row)
        if (
            ends
            and at + 1 < max(2, len(sample))
            and (not at or len(row[ends[0]]) > 2 or len(top[0]) < 2)
        ):
            body = [cell for later in sample[at + 2 :] for cell in later]
            units = (
                bool(body) and all(map(is_number, body)) and not any(map(is_number, sample[at + 1]))
            )
            return at + 1 + units
    titles = next((at for at, row in enumerate(top) if sum(map(bool, row)) > 1), 0)
    if has_header:
        return 1 if top and is_number(top[0][0]) else titles + 1
    titles = 0 if any(is_number(cell) for row in top[:titles] for cell in row) else titles
    # A column of numbers under text shows that the text is a header, as does a blank corner.
    skip = titles
    for column in range(width):
        wordy = [
            at for at, row in enumerate(sample) if not all(map(is_number, row[column : column + 1]))
        ]
        if wordy == list(range(len(wordy))) or wordy == [titles]:
            skip = max([skip, *(at + 1 for at in wordy if len(wordy) <= min(3, len(sample) - 2))])
    return skip


def _likely_ends(names: Row, body: Sequence[Row]) -> tuple[int, int]:
    filled = sorted({at for row in body for at, cell in enumerate(row) if cell})
    if len(filled) <= 2:
        return (filled[0], filled[1]) if len(filled) == 2 else (0, 1)

    def has_fractions(column: int) -> bool:
        cells = [cell for row in body for cell in row[column : column + 1]]
        return all(map(is_number, cells)) and any(re.search(r"[.,]\d*[1-9]\d*$", c) for c in cells)

    if not names and {cell for row in body for cell in row[1:2]} <= _ARROWS:
        return 0, 2
    if names:
        others = _matching(_OTHER, names)
        filled = [at for at in filled if at not in others and not has_fractions(at)]
    if (len(filled) != 2) if names else has_fractions(filled[0]) != has_fractions(filled[1]):
        raise InputError(
            "it is not plain which columns hold an edge's ends: "
            f"add {as_option('columns', ('A', 'B'))}; or else "
            f"{as_option('format', 'adjlist')}, or {as_option('format', 'matrix')}"
        )
    return filled[0], filled[1]
