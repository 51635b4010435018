"""Finds what separates a table's cells. None stands for any run of spaces and tabs."""

import re
from itertools import islice

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief
from icosian.graphs.formats.numerals import is_number

SAMPLE = 200
NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", None: "space"}

COMMENT = re.compile(r'[ \t]*([#%]|// |"[#%] [^"\n]*"[,; \t]*$).*', re.MULTILINE)
QUOTED = re.compile(r'(?<![^\s,;|])(?:"[^"]*+")++')
_RECORD = re.compile(rf"{COMMENT.pattern}|(?P<row>(?:{QUOTED.pattern}|.)++)", re.MULTILINE)
# Spaces separate these, though commas follow: a decimal comma, or networkx's attributes.
_SPACED = re.compile(r"\s*(-?\d+ +-?\d+( +[^\t;]*)?|[^\s,;]+ +[^\s,;]+ +(-?\d+,\d+|\{.*))\s*")
_SPELLINGS = {name: sign for sign, name in NAMES.items()} | {" ": None, "\\t": "\t"}


def named(separator: object) -> str | None:
    """The separator that a user gave, by its name or as itself."""
    if isinstance(separator, str):
        if separator.lower() in _SPELLINGS:
            return _SPELLINGS[separator.lower()]
        if len(separator) == 1 and separator not in '"\r\n\0':
            return separator
    raise InputError(
        f"{as_option('separator')} is {', '.join(NAMES.values())} or one character "
        f"other than a quote or a line end, not {brief(separator)}"
    )


def found_in(text: str, refuse_doubt: bool) -> str | None:
    """The one that splits the most rows."""
    rows = (row for found in _RECORD.finditer(text) if (row := found["row"]) and row.strip())
    lines = [QUOTED.sub(_as_word, row) for row in islice(rows, SAMPLE)]

    def score(separator: str | None) -> float:
        split = sum(len(_cells(line, separator)) > 1 for line in lines)
        # Spaces split nearly anything, titles and names included, so they must win clearly.
        return split if separator else 0.6 * split

    if sum(bool(_SPACED.fullmatch(line)) for line in lines) > len(lines) / 2:
        return None
    best = max(NAMES, key=score)
    if best is None or (best == "\t" and all(len(line.split()) == 2 for line in lines)):
        return None
    for rival in NAMES:
        if refuse_doubt and rival != best and _fits_too(rival, best, lines):
            raise InputError(
                f"both {NAMES[best]}s and {NAMES[rival]}s may separate its cells: add "
                f"{as_option('separator', NAMES[best])} or {as_option('separator', NAMES[rival])}"
                + ", and put labels with brackets in quotes"
                * any("(" in line for line in lines)
            )
    return best


def _as_word(quoted: re.Match[str]) -> str:
    return re.sub(r"[\s,;|]", "_", quoted[0])


def _cells(line: str, separator: str | None) -> list[str]:
    return list(filter(None, map(str.strip, line.split(separator))))


def _fits_too(rival: str | None, best: str, lines: list[str]) -> bool:
    """Whether `rival` also makes a table of the lines that `best` splits."""
    rows = [cells for line in lines if len(cells := _cells(line, best)) > 1]
    # Joining the cells again drops their padding, which separates nothing.
    others = [_cells(best.join(row), rival) for row in rows]
    split = sum(len(other) > 1 and other != row for row, other in zip(rows, others, strict=True))
    meet, others_meet = _edges_meet(rows), _edges_meet(others)
    if not rows:
        return False
    if best == "\t":  # A tab is seldom inside a cell, while the cells between tabs hold anything.
        return split == len(rows) and others_meet and not meet
    if others_meet:
        return split == len(rows) or (2 * split > len(rows) and not meet)
    decimals = rival == "," and all(is_number(c) for row in rows for c in row if "," in c)
    return split == len(rows) and len(set(map(len, others))) == 1 and not (meet or decimals)


def _edges_meet(rows: list[list[str]]) -> bool:
    """Whether the first two columns share a label. Rows cut in the wrong place seldom do."""
    return not {row[0] for row in rows}.isdisjoint(cell for row in rows for cell in row[1:2])
