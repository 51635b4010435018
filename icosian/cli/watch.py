"""What the command attaches to a run: its log, and the progress line."""

import io
import json
import sys
import time
from collections.abc import MutableMapping, Sequence
from contextlib import ExitStack, closing
from typing import Any, TextIO

from icosian.actors.actor import Actor
from icosian.actors.errors import InputError
from icosian.cli import flags
from icosian.cli.console import StatusLine
from icosian.files import open_output, writing
from icosian.observers.logs import LogFilter, Logs
from icosian.protocols.catalog import ALGORITHMS
from icosian.runs.loading import is_own
from icosian.runtime.observer import Observer, Report
from icosian.text import jsonable, printable

Several = list[str] | None


def log_filter(
    algorithm: str,
    log: str | None,
    messages: bool,
    events: Several,
    nodes: Several,
    colors: Several,
    rounds: str | None,
) -> LogFilter:
    asked = {
        "messages": messages,
        "event": events,
        "node": nodes,
        "color": colors,
        "rounds": rounds,
    }
    for name in filter(asked.get, asked if log is None else ()):
        raise InputError(f"--log-{name} needs --log FILE, or --log - to see it")
    bundled = dict.fromkeys(
        [*(e for one in ALGORITHMS.values() for e in one.events), "send", "state"]
    )
    for event in flags.items(events):
        if event == "send" and not messages and not is_own(algorithm):
            raise InputError("--log-event send needs --log-messages")
        if event not in bundled and not is_own(algorithm):
            raise InputError(f"there is no event {event!r}: choose {', '.join(bundled)}")
    return LogFilter(
        frozenset(flags.items(events)),
        frozenset(flags.integers("--log-node", nodes)),
        tuple(flags.integers("--log-color", colors)),
        flags.round_range("--log-rounds", rounds),
    )


def observers(stack: ExitStack, log: str | None, messages: bool, only: LogFilter) -> list[Observer]:
    found: list[Observer] = []
    if log == "-":
        found.append(Logs(_logger(sys.stderr, _as_text), messages, only))
    elif log is not None:
        found.append(stack.enter_context(closing(_LogFile(log, messages, only))))
    if log != "-" and (line := stack.enter_context(StatusLine())).enabled:
        found.append(_Progress(line))
    return found


def _logger(file: TextIO, render: Any) -> Any:
    import structlog

    return structlog.BoundLogger(structlog.WriteLogger(file), [render], {})


class _LogFile(Observer):
    """Opened as the run starts, so that a run which is refused leaves an older log alone."""

    wants_events = True

    def __init__(self, path: str, messages: bool, only: LogFilter) -> None:
        self._path = path
        self._file: TextIO | None = None
        self._only = only
        self.wants_sends = messages

    def start(self, actors: Sequence[Actor]) -> None:
        self._file = io.TextIOWrapper(open_output(self._path), encoding="utf-8")
        self._logs = Logs(_logger(self._file, _as_json), self.wants_sends, self._only)

    def observe(self, report: Report) -> None:
        with writing(self._path):
            self._logs.observe(report)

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
