"""The terminal: results on standard output, all else on standard error, and text kept as text."""

import enum
import json
import os
import shutil
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.text import cell, printable, table


class Exit(enum.IntEnum):
    DONE = 0
    NO_CYCLE = 1
    BAD_INPUT = 2
    FAULT = 3
    INCOMPLETE = 4
    BUG = 70
    INTERRUPTED = 130


_ERASE = "\r\x1b[K"


def say(text: str) -> None:
    erase = _ERASE if sys.stderr.isatty() else ""
    print(erase + printable(text, keep="\n"), file=sys.stderr)


def show(text: object = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    _write(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def show_written(path: str, text: str) -> None:
    """Tells of an output, unless the words would land inside it."""
    from icosian.files import descriptor_of

    if descriptor_of(path) != 1:
        show(text)


def show_json(value: Any) -> None:
    _write(json.dumps(value))


def _write(line: str) -> None:
    try:
        print(line, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or exiting flushes again.
        # A reader such as `head` may leave early: the files and the exit status still count.
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write it: {error.strerror}", "standard output") from None


def show_facts(facts: Iterable[tuple[str, object]]) -> None:
    facts = list(facts)
    width = max(len(name) for name, _ in facts)
    for name, value in facts:
        show(f"{name:<{width}}  {cell(value)}")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    for line in ["", *table(header, rows, left)]:
        show(line)


class StatusLine:
    """One line that rewrites itself, at most ten times a second, and only on a terminal."""

    def __init__(self) -> None:
        self.enabled = sys.stderr.isatty()
        self.started = self._shown = time.monotonic()

    def is_due(self) -> bool:
        return self.enabled and time.monotonic() - self._shown > 0.1

    def update(self, text: str) -> None:
        self._shown = time.monotonic()
        self._write(printable(text)[: shutil.get_terminal_size().columns - 1])

    def count(self, things: str, done: int, total: int | None, resumed: int = 0) -> None:
        """Shows how many are done and, if the total is known, the time left."""
        if not self.is_due():
            return
        text = f"{done:,} {things}" if total is None else f"{done:,} of {total:,} {things}"
        if total is not None and done > resumed:
            left = int((time.monotonic() - self.started) * (total - done) / (done - resumed))
            text += f", about {left // 60}:{left % 60:02} left"
        self.update(text)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        if self.enabled:
            print(_ERASE + text, end="", file=sys.stderr, flush=True)
