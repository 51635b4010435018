"""Asks a user's check about a result, and puts its answer in the terms of a record."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from icosian.actors.wording import brief
from icosian.graphs.graph import Graph
from icosian.runs.loading import raised
from icosian.runs.records import Record


def judged(check: Callable[..., Any], graph: Graph, result: Any) -> Record:
    """The keys that the check adds to the record, or changes in it."""
    try:
        answer = _plain(check(graph, result))
    except AssertionError as error:
        return _failure("wrong", "check_failed", raised(error))
    except (Exception, SystemExit) as error:
        return _failure("error", "check_error", raised(error))
    if answer is None or answer is True:
        return {}
    if answer is False:
        return _failure("wrong", "check_failed", "returned False")
    if not isinstance(answer, Mapping):
        fault = f"returned {brief(answer)}, not True, False, None or a mapping of numbers"
        return _failure("error", "check_error", fault)
    measures = {}
    for name, value in answer.items():
        if not (isinstance(name, str) and _is_finite(value := _plain(value))):
            fault = f"gave {brief(name)}: {brief(value)}, not a name and a finite number"
            return _failure("error", "check_error", fault)
        measures[name] = int(value) if isinstance(value, int) else float(value)
    return {"measures": measures}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _is_finite(value: Any) -> bool:
    return isinstance(value, int) or (isinstance(value, numbers.Real) and math.isfinite(value))


def _failure(status: str, code: str, deed: str) -> Record:
    return {"status": status, "reason": {"code": code, "message": f"the check {deed}"}}
