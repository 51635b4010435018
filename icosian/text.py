"""Keeps users' text as text, in a terminal, in JSON and in a spreadsheet."""

import dataclasses
import enum
import html
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from icosian.actors.messages.compounds import in_order
from icosian.actors.messages.message import Message, as_dict
from icosian.actors.wording import MOST_DECIMAL_BITS

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MOST_DEPTH = 50
LISTED = 6


def printable(value: object, keep: str = "") -> str:
    """Escapes what a terminal would obey instead of show."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in str(value))


def abridged(items: Sequence[Any], joint: str = ", ", most: int = LISTED) -> str:
    if len(items) <= most + 1:
        return joint.join(map(str, items))
    half = most // 2
    gap = f"... {len(items) - 2 * half:,} more ..."
    return joint.join(map(str, [*items[:half], gap, *items[-half:]]))


def cell(value: object) -> str:
    return f"{value:,}" if type(value) is int else printable("-" if value is None else value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> Iterator[str]:
    """The first `left` columns are text, and the others numbers. No cell is ever cut short."""
    from rich.cells import cell_len

    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for row in lines:
        pads = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        cells = [t + pads[i] if i < left else pads[i] + t for i, t in enumerate(row)]
        yield "  ".join(cells).rstrip()


def html_table(rows: Iterable[tuple[str, str]]) -> str:
    """For Jupyter. The classes keep MathJax from typesetting a `$` in a label."""

    def value(text: str) -> str:
        return f'<pre style="text-align:left">{text}</pre>' if "\n" in text else text

    cells = ([html.escape(text) for text in row] for row in rows)
    body = "".join(f"<tr><th>{name}</th><td>{value(text)}</td></tr>" for name, text in cells)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def as_cell(value: object) -> object:
    """Marks text that a spreadsheet would run as a formula. `from_cell` undoes it."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def jsonable(value: Any, other: Callable[[Any], str] = repr, depth: int = 0) -> Any:
    """The nearest thing that strict JSON can hold; failing that, what `other` calls it."""
    if isinstance(value, enum.Enum):
        return value.name
    if type(value) is int and value.bit_length() > MOST_DECIMAL_BITS:
        return hex(value)
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if depth == _MOST_DEPTH:
        return "..."
    if isinstance(value, Message):
        value = as_dict(value)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return jsonable(value.tolist(), other, depth + 1)
    if isinstance(value, Mapping):
        name = str if len(set(map(str, value))) == len(value) else repr  # Keeps 1 and "1" apart.
        return {name(key): jsonable(item, other, depth + 1) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = in_order(value)
    if isinstance(value, list | tuple | range):
        return [jsonable(item, other, depth + 1) for item in value]
    return value.hex() if isinstance(value, bytes) else other(value)
