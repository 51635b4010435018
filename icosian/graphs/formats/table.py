"""Splits a text table into rows of cells, as people and spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

from icosian.actors.errors import InputError
from icosian.graphs.formats.source import Source
from icosian.text import from_cell

SHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")
SAMPLE = 200

is_number = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?").fullmatch
_COMMENT = re.compile(r'[ \t]*([#%]|// |"[#%] [^"\n]*"[,; \t]*$).*', re.MULTILINE)
_QUOTED = re.compile(r'(?<![^\s,;|])(?:"[^"]*+")++')
_RECORD = re.compile(rf"{_COMMENT.pattern}|(?P<row>(?:{_QUOTED.pattern}|.)++)", re.MULTILINE)
# Spaces separate these, though commas follow: a decimal comma, or networkx's attributes.
_SPACED = re.compile(r"\s*(-?\d+ +-?\d+( +[^\t;]*)?|[^\s,;]+ +[^\s,;]+ +(-?\d+,\d+|\{.*))\s*")
_WORD = re.compile(r"""[^\s,;|"']+""")
_DITTO = re.compile(r'(?<!\S)"(?!\S)')
_TAIL = re.compile(rf"{_QUOTED.pattern}|(?<!\S)(?:(\{{.*)|(#\s.*))")


class Table:
    def __init__(self, source: Source) -> None:
        source.text = _spelled_one_way(source.text)
        self._source = source
        self.comments: list[str] = []
        """Those that the latest pass over the rows has met."""
        declared = re.match(r'\s*"?sep=(.)"?[,; ]*\n', source.text, re.IGNORECASE)
        self._skip = declared[0].count("\n") if declared else 0
        self.delimiter = declared[1] if declared else _delimiter(source.text)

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
        if line < "0" and _COMMENT.match(line):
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
            if not in_row and line < "0" and comments is not None and _COMMENT.match(line):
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


def _delimiter(text: str) -> str | None:
    """The one that splits the most rows. None stands for any run of spaces."""
    rows = (row for found in _RECORD.finditer(text) if (row := found["row"]) and row.strip())
    lines = [_QUOTED.sub("quoted", row) for row in islice(rows, SAMPLE)]

    def score(delimiter: str | None) -> float:
        split = sum(sum(bool(c.strip()) for c in line.split(delimiter)) > 1 for line in lines)
        # Spaces split nearly anything, titles and names included, so they must win clearly.
        return split if delimiter else 0.6 * split

    if sum(bool(_SPACED.fullmatch(line)) for line in lines) > len(lines) / 2:
        return None
    best = max(("\t", ";", ",", "|", None), key=score)
    return None if best == "\t" and all(len(line.split()) == 2 for line in lines) else best
