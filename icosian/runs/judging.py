"""Asks a user's check about a result or a round, and puts its answer in the terms of a record."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from icosian.actors.wording import brief, spelled
from icosian.graphs.graph import Graph
from icosian.runs.loading import raised
from icosian.runs.records import Record


class Objection(Exception):
    """Ends a run, and carries the keys that its record gets."""


def watching(on_round: Callable[..., Any]) -> Callable[..., Any]:
    """For the command, where no caller could catch what the user's function raises."""

    def watch(round: int, states: Any) -> Any:
        try:
            return on_round(round, states)
        except (Exception, SystemExit) as error:
            cause = f"round {round}: the function of {spelled('on_round')} {raised(error)}"
            ending = _objection(error, cause)
            ending["reason"]["round"] = round
            raise Objection(ending) from error

    return watch


def judged(check: Callable[..., Any], graph: Graph, result: Any) -> Record:
    """The keys that the check adds to the record, or changes in it."""
    try:
        answer = _plain(check(graph, result))
    except (Exception, SystemExit) as error:
        return _objection(error, f"the check {raised(error)}")
    if answer is None or answer is True:
        return {}
    if answer is False:
        return _wrong("the check returned False")
    if not isinstance(answer, Mapping):
        fault = f"returned {brief(answer)}, not True, False, None or a mapping of numbers"
        return _broken(f"the check {fault}")
    measures = {}
    for name, value in answer.items():
        if not (isinstance(name, str) and _is_finite(value := _plain(value))):
            fault = f"gave {brief(name)}: {brief(value)}, not a name and a finite number"
            return _broken(f"the check {fault}")
        measures[name] = int(value) if isinstance(value, int) else float(value)
    return {"measures": measures}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _is_finite(value: Any) -> bool:
    """Statistics are taken in floats, so a larger integer is as good as infinite."""
    try:
        return isinstance(value, numbers.Real) and math.isfinite(value)
    except OverflowError:
        return False


def _objection(error: BaseException, message: str) -> Record:
    return (_wrong if isinstance(error, AssertionError) else _broken)(message)


def _wrong(message: str) -> Record:
    return {"status": "wrong", "reason": {"code": "check_failed", "message": message}}


def _broken(message: str) -> Record:
    return {"status": "error", "reason": {"code": "check_error", "message": message}}
