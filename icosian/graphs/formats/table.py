"""Splits a text table into rows of cells, as people and spreadsheets write them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from icosian.actors.errors import InputError
from icosian.graphs.formats.source import Source
from icosian.text import from_cell

SAMPLE = 200

is_number = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?").fullmatch
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\{.*|#\s.*|\S+)')
# Spaces separate these, though commas follow: a decimal comma, or networkx's attributes.
_SPACED = re.compile(r"\s*(-?\d+ +-?\d+( +[^\t;]*)?|[^\s,;]+ +[^\s,;]+ +(-?\d+,\d+|\{.*))\s*")


class Table:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.comments: list[str] = []
        """Those that the latest pass over the rows has met."""
        declared = re.match(r'"?sep=(.)"?[,; ]*\n', source.text, re.IGNORECASE)
        self._skip = bool(declared)
        self.delimiter = (
            declared[1] if declared else _delimiter(list(islice(self._lines(), SAMPLE)))
        )

    def _lines(self) -> Iterator[str]:
        self.comments = []
        for line in islice(self._source.lines(), self._skip, None):
            if line[:1] >= "0":  # A letter or a digit: the usual case, and so the quick one.
                yield line
            elif text := line.strip():
                if text[0] in "#%" or text.startswith(("// ", '"# ', '"% ')):
                    self.comments.append(text)
                else:
                    yield line

    def rows(self) -> Iterator[list[str]]:
        """Without comments, empty rows or trailing empty cells."""
        return _split(self._lines(), self.delimiter)

    def split(self, line: str) -> list[str]:
        return _cells(line, self.delimiter)


def _split(lines: Iterable[str], delimiter: str | None) -> Iterator[list[str]]:
    for line in lines:
        if '"' in line or "'" in line or (delimiter is None and ("#" in line or "{" in line)):
            cells = list(map(_unquoted, _quoted(line, lines, delimiter)))
        elif delimiter is None:
            yield line.split()
            continue
        else:
            cells = list(map(str.strip, line.split(delimiter)))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield cells


def _quoted(line: str, rest: Iterable[str], delimiter: str | None) -> list[str]:
    if delimiter is None:
        words = [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
        return (
            words[:-1]
            if words and re.match(r"#\s", words[-1]) and not line.endswith('"')
            else words
        )

    def continued() -> Iterator[str]:
        yield line
        yield from (f" {more}" for more in rest)  # A quoted cell may run over several lines.
        raise csv.Error("the file ends inside it")

    try:
        return next(csv.reader(continued(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"a quote is unclosed, or a cell too long ({error})") from None


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" else from_cell(cell)


def _cells(line: str, delimiter: str | None) -> list[str]:
    try:
        return next(_split(iter([line]), delimiter), [])
    except InputError:
        return []


def _delimiter(lines: list[str]) -> str | None:
    """The one that splits the most lines. None stands for any run of spaces."""

    lines = [re.sub(r'"[^"]*"', "quoted", line) for line in lines]

    def score(delimiter: str | None) -> float:
        widths = Counter(len(list(filter(None, _cells(line, delimiter)))) for line in lines)
        split = sum(count for width, count in widths.items() if width > 1)
        # Spaces split nearly anything, titles and names included, so they must win clearly.
        return split if delimiter else 0.6 * split

    if sum(bool(_SPACED.fullmatch(line)) for line in lines) > len(lines) / 2:
        return None
    best = max(("\t", ";", ",", "|", None), key=score)
    mixed = best == "\t" and all(len(line.split()) == 2 for line in lines)
    return None if mixed else best
