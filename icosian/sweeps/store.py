"""A sweep's file: a JSON record a line, appended under a lock."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import pydantic

from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.files import PathLike, write_all, writing
from icosian.graphs.formats.source import opened
from icosian.runs.records import FORMAT, Record

_START = '{"format": '
_locked: set[IO[bytes]] = set()


class _Cell(pydantic.BaseModel):
    algorithm: str
    variant: str | None
    delta: float | None
    c: float | None
    n: int


class _Place(pydantic.BaseModel):
    cell: _Cell


class _Row(pydantic.BaseModel):
    """What the statistics rely on."""

    model_config = pydantic.ConfigDict(strict=True)
    status: str
    rounds: int | None
    messages: int | None
    counters: dict[str, int]
    phases: list[dict[str, Any]]
    audit: dict[str, dict[str, float]] | None
    sweep: _Place


def read(path: PathLike) -> list[Record]:
    """The rows of a sweep's file. A last line that was torn off is skipped, with a warning."""
    return _load(path)[0]


def _load(path: PathLike) -> tuple[list[Record], str]:
    """The rows, and any torn last line."""
    rows: list[Record] = []
    with opened(path) as source:
        last = source.text.count("\n") + 1
        for line in filter(str.strip, source.lines()):
            try:
                row = json.loads(line)
                if row["format"] > FORMAT:
                    raise InputError(
                        f"this row has format {row['format']}: upgrade Icosian to read it"
                    )
                _Row.model_validate(row)
            except InputError:
                raise
            except (ValueError, TypeError, LookupError, RecursionError) as error:
                torn = isinstance(error, json.JSONDecodeError) and _START.startswith(
                    line[: len(_START)]
                )
                if not (torn and source.line == last):
                    raise InputError("this is not a row of `icosian sweep`") from None
                notify(f"{source.name}: the last line was torn, so its trial does not count")
                return rows, line
            rows.append(row)
    return rows, ""


@contextmanager
def appending(path: PathLike) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """The rows so far, and a function that adds one and waits for the disk."""
    with writing(path):
        file = open(path, "a+b", buffering=0)  # noqa: SIM115
    with file:
        try:
            _lock(file, path)
            rows, torn = _load(path)
            with writing(path):
                _mend(file, torn, path)

            def append(row: Record) -> None:
                write_all(file, f"{json.dumps(row)}\n".encode(), path)
                with writing(path):
                    os.fsync(file.fileno())

            yield rows, append
        finally:
            _locked.discard(file)


def _mend(file: IO[bytes], torn: str, path: PathLike) -> None:
    file.seek(0)
    if file.read(2) in (b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff"):
        raise InputError("rows can be added only to plain UTF-8", os.fspath(path))
    size = file.truncate(file.seek(0, os.SEEK_END) - len(torn.encode()))
    file.seek(max(size - 1, 0))
    if file.read(1) not in (b"", b"\n"):
        file.write(b"\n")


def _lock(file: IO[bytes], path: PathLike) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError("another sweep is writing it", os.fspath(path)) from None
    _locked.add(file)


def _let_go() -> None:
    """A forked worker must not hold the lock: it may outlive a sweep that is killed."""
    while _locked:
        _locked.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go)
