"""Asks a user's check about a result, and puts its answer in the terms of a record."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from icosian.actors.wording import brief
from icosian.graphs.graph import Graph
from icosian.runs.loading import raised
from icosian.runs.records import Record, broken_check, of_objection, wrong


def judged(check: Callable[..., Any], graph: Graph, result: Any) -> Record:
    """The keys that the check adds to the record, or changes in it."""
    try:
        answer = _plain(check(graph, result))
    except (Exception, SystemExit) as error:
        return of_objection(error, f"the check {raised(error)}")
    if answer is None or answer is True:
        return {}
    if answer is False:
        return wrong("the check returned False")
    if not isinstance(answer, Mapping):
        fault = f"returned {brief(answer)}, not True, False, None or a mapping of numbers"
        return broken_check(f"the check {fault}")
    measures = {}
    for name, value in answer.items():
        if not (isinstance(name, str) and _is_finite(value := _plain(value))):
            fault = f"gave {brief(name)}: {brief(value)}, not a name and a finite number"
            return broken_check(f"the check {fault}")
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
