"""What the command attaches to a run: its log, and the progress line."""

import io
import json
import sys
import time
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import ExitStack, closing
from typing import Any, TextIO

from icosian.actors.actor import Actor
from icosian.actors.errors import InputError
from icosian.cli.console import StatusLine
from icosian.files import open_output, writing
from icosian.runs import log_filter
from icosian.runtime.observer import Observer, Report
from icosian.text import jsonable, printable


def log_options(
    log: str | None, asked: Mapping[str, Any], short: Mapping[str, list[str] | None]
) -> tuple[dict[str, Any], "LogFile | None"]:
    """The options `log` and `log_filter`, and any file. `short` has the --log-KEY flags by KEY."""
    given = {"messages": asked["log_messages"], "filter": asked["log_filter"], **short}
    if log is None:
        for name in filter(given.get, given):
            raise InputError(f"--log-{name} needs --log FILE, or --log - to see it")
        return {}, None
    import structlog

    pairs = [f"{name.removesuffix('s')}={text}" for name in short for text in short[name] or ()]
    only = log_filter.from_flags([*(asked["log_filter"] or ()), *pairs])
    file = None if log == "-" else LogFile(log)
    processors: Any = [structlog.contextvars.merge_contextvars, _as_json if file else _as_text]
    logger = structlog.BoundLogger(file or structlog.WriteLogger(sys.stderr), processors, {})
    return {"log": logger, "log_filter": only}, file


def observers(stack: ExitStack, log: str | None, file: "LogFile | None") -> list[Observer]:
    found: list[Observer] = [stack.enter_context(closing(file))] if file else []
    if log != "-" and (line := stack.enter_context(StatusLine())).enabled:
        found.append(_Progress(line))
    return found


class LogFile(Observer):
    """Opened as the run starts, so that a run which is refused leaves an older log alone."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file: TextIO | None = None

    def start(self, actors: Sequence[Actor]) -> None:
        output = open_output(self._path)
        self._file = io.TextIOWrapper(output, encoding="utf-8", line_buffering=True)

    def info(self, line: str) -> None:
        assert self._file is not None
        with writing(self._path):
            self._file.write(line + "\n")

    def close(self) -> None:
        if self._file is not None:
            with writing(self._path):
                self._file.close()


def _as_json(_: object, __: str, entry: MutableMapping[str, Any]) -> str:
    return json.dumps(jsonable({"event": entry["event"], **entry}))


def _as_text(_: object, __: str, entry: MutableMapping[str, Any]) -> str:
    start = "round {round:<5} node {node:<5} {event:<9}".format_map(entry)
    rest = (f"{k}={v}" for k, v in jsonable(entry).items() if k not in ("round", "node", "event"))
    return printable(" ".join([start, *rest]))


class _Progress(Observer):
    def __init__(self, line: StatusLine) -> None:
        self._line = line
        self._messages = 0

    def observe(self, report: Report) -> None:
        self._messages += sum([len(send[1]) for send in report.sends])
        if report.sends and self._line.is_due():
            seconds = time.monotonic() - self._line.started
            self._line.update(
                f"round {report.round:,}, {self._messages:,} messages, "
                f"phase {report.sends[0][3].name}, {seconds:.0f} s"
            )
