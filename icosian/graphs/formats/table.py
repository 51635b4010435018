"""Splits a text table into rows of cells, as people and spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

from icosian.actors.errors import InputError
from icosian.graphs.formats import separators
from icosian.graphs.formats.separators import COMMENT, QUOTED
from icosian.graphs.formats.source import Source
from icosian.graphs.graph import Reading
from icosian.text import from_cell

SHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")

_WORD = re.compile(r"""[^\s,;|"']+""")
_DITTO = re.compile(r'(?<!\S)"(?!\S)')
_TAIL = re.compile(rf"{QUOTED.pattern}|(?<!\S)(?:(\{{.*)|(#\s.*))")


class Table:
    def __init__(self, source: Source, refuse_doubt: bool = True) -> None:
        source.text = _spelled_one_way(source.text)
        self._source = source
        self.comments: list[str] = []
        """Those that the latest pass over the rows has met."""
        declared = re.match(r'\s*"?sep=(.)"?[,; ]*\n', source.text, re.IGNORECASE)
        self._skip = declared[0].count("\n") if declared else 0
        if source.hints.separator is not None:
            self.delimiter = separators.named(source.hints.separator)
        else:
            self.delimiter = (
                declared[1] if declared else separators.found_in(source.text, refuse_doubt)
            )

    def report(self, header: list[str], top: int, ends: tuple[int, int] | None = None) -> None:
        """Notes how it was read, after a whole pass. `top` rows came before the data."""
        self._source.reading = Reading(
            separators.NAMES.get(self.delimiter) or str(self.delimiter),
            header or None,
            [at + 1 for at in ends] if ends else None,
            bool(self._skip) + len(self.comments) + top - bool(header),
        )

    def rows(self) -> Iterator[list[str]]:
        """Without comments, empty rows or trailing empty cells."""
        self.comments = []
        needs_csv = self.delimiter == " " or any(sign in self._source.text for sign in "\"'{")
        split = _split if needs_csv else _split_unquoted
        return split(islice(self._source.lines(), self._skip, None), self.delimiter, self.comments)

    def split(self, line: str) -> list[str]:
        """The cells of a comment, if it has any."""
        try:
            return next(_split([line], self.delimiter, None), [])
        except InputError:
            return []


def _spelled_one_way(text: str) -> str:
    """An accent has two spellings. Labels stay as typed, unless some word has both."""
    if (composed := unicodedata.normalize("NFC", text)) == text:
        return text
    return composed if len(set(_WORD.findall(composed))) < len(set(_WORD.findall(text))) else text


def _split_unquoted(
    lines: Iterable[str], delimiter: str | None, comments: list[str]
) -> Iterator[list[str]]:
    """What `_split` gives where nothing is quoted, as in most large files, but sooner."""
    for line in lines:
        if line < "0" and COMMENT.match(line):
            comments.append(line.strip())
            continue
        if delimiter is None:
            cells = (_TAIL.sub(_tail, line.strip()) if "#" in line else line).split()
        else:
            cells = list(map(str.strip, line.split(delimiter)))
            while cells and not cells[-1]:
                cells.pop()
        if cells:
            yield cells


def _split(
    lines: Iterable[str], delimiter: str | None, comments: list[str] | None
) -> Iterator[list[str]]:
    in_row = False

    def fed() -> Iterator[str]:
        """Only `csv` knows where a row ends, and a line inside a quoted cell is no comment."""
        nonlocal in_row
        for line in lines:
            if not in_row and line < "0" and comments is not None and COMMENT.match(line):
                comments.append(line.strip())
                continue
            if delimiter is None:
                line = line.replace("\t", " ") if '"' in line else " ".join(line.split())
                if ("{" in line or "#" in line) and not in_row:
                    line = _TAIL.sub(_tail, line)
                if not in_row and line.count('"') == 1:  # On its own, it is a ditto mark.
                    line = _DITTO.sub('""""', line)
            line, in_row = f" {line}" if in_row else line, True
            yield line
        if in_row:
            raise csv.Error("the file ends inside it")

    gap, strict = delimiter or " ", delimiter is None
    try:
        for cells in csv.reader(fed(), delimiter=gap, skipinitialspace=True, strict=strict):
            in_row = False
            cells = list(map(str.strip, cells))
            if "'" in "".join(cells):
                cells = list(map(_unquoted, cells))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield cells
    except (csv.Error, ValueError) as error:
        raise InputError(f"a quote is unclosed, or a cell too long ({error})") from None


def _tail(found: re.Match[str]) -> str:
    """Where spaces separate, networkx's attributes are one cell, and a last comment is none."""
    return '"' + found[1].replace('"', '""') + '"' if found[1] else "" if found[2] else found[0]


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" else from_cell(cell)
