"""What `explore` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from icosian.graphs.graph import Graph
from icosian.text import html_table

Status = Literal["holds", "passed", "fails", "incomplete"]


class Reason(str):
    """Why a case failed, in words. Like a result's `reason`, it has a `code` and a `message`."""

    code: str
    message: str

    @classmethod
    def of(cls, code: str, message: str) -> "Reason":
        reason = cls(message)
        reason.code, reason.message = code, message
        return reason


@dataclass(frozen=True)
class Case:
    """One run of a search. `run(case.protocol, case.graph, **case.options)` repeats it."""

    protocol: Any = field(compare=False)
    graph: Graph = field(compare=False)
    options: dict[str, Any]
    result: Any = field(repr=False)
    """None if the run raised."""
    error: BaseException | None = field(compare=False, repr=False)
    reason: Reason | None
    """None if it passed."""
    measures: Mapping[str, float]
    """Its `rounds`, `messages` and `bits`, and the check's measures."""


class Report(str):
    """What a search found. It is true if the status is `holds` or `passed`.

    It is itself the text that says so, since pytest prints only a string whole as the message of
    `assert report, report`.
    """

    status: Status
    runs: int
    """How many distinct cases ran, up to the first failure."""
    counterexample: Case | None
    worst: Mapping[str, Case]
    """For each measure, the earliest case with the largest value."""
    interrupted: bool
    """Whether Ctrl-C ended the search."""
    _rows: Sequence[tuple[str, str]]

    @classmethod
    def of(
        cls,
        text: str,
        rows: Sequence[tuple[str, str]],
        status: Status,
        runs: int,
        counterexample: Case | None,
        worst: Mapping[str, Case],
        interrupted: bool,
    ) -> "Report":
        report = cls(text)
        report.status, report.runs, report.interrupted = status, runs, interrupted
        report.counterexample, report.worst, report._rows = counterexample, worst, rows
        return report

    def __bool__(self) -> bool:
        return self.status in ("holds", "passed")

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html_table(self._rows)
