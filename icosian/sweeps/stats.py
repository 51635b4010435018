"""Statistics over a sweep's rows."""

import math
import os
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import spelled
from icosian.files import PathLike
from icosian.runs.records import Record
from icosian.sweeps.grid import identity
from icosian.sweeps.store import read

Spread = tuple[float, float, float]
"""A lower mark, the estimate, and an upper mark."""

SUCCESSES = ("found", "done")
_COUNTS = (
    "m",
    "rounds",
    "messages",
    "bits",
    "widest_message",
    "undelivered",
    "colors",
    "attempts",
    "seconds",
)
_Z = statistics.NormalDist().inv_cdf(0.975)


def rows_of(source: Iterable[Record] | PathLike) -> list[Record]:
    if isinstance(source, str | os.PathLike):
        return read(source)
    rows = list(source) if isinstance(source, Iterable) else [source]
    if not all(isinstance(row, Mapping) and "sweep" in row for row in rows):
        raise InputError("give the rows of `sweep` or `sweeps.read`, or the path of their file")
    return rows


def cell_of(row: Record) -> Record:
    cell: Record = row["sweep"]["cell"]
    return cell


def measures(row: Record) -> dict[str, float]:
    """Every number of a row, under the name by which a plot asks for it."""
    found = {name: row.get(name) for name in _COUNTS}
    # Only with their options, so that a protocol's own counter may otherwise have such a name.
    if {"loss", "adversary"} & (cell := cell_of(row)).keys():
        found["lost"] = row.get("lost")
    if "crash" in cell and isinstance(row.get("crashed"), list):
        found["crashed"] = len(row["crashed"])
    for name, spread in (row["audit"] or {}).items():
        found |= {name: spread.get("max"), f"{name}.median": spread.get("median")}
    for phase in row["phases"]:
        found |= {f"{phase.get('name')}.{c}": phase.get(c) for c in ("rounds", "messages", "bits")}
    found |= {f"counters.{k}" if k in found else k: v for k, v in row["counters"].items()}
    for name, value in (row.get("measures") or {}).items():
        found[f"measures.{name}"] = value
        if found.get(name) is None and name != "success":
            found[name] = found.pop(f"measures.{name}")
    return {name: value for name, value in found.items() if isinstance(value, int | float)}


def check_measure(rows: Sequence[Record], y: str) -> None:
    known = dict.fromkeys(["success", *(k for r in filter(succeeded, rows) for k in measures(r))])
    if y in known:
        return
    if len(known) == 1:
        raise InputError(f"no trial succeeded, so there is only {spelled('y', 'success')}")
    if str(y).startswith(("memory_words", "messages_received")):
        raise InputError(f"{y} is measured only by a sweep with {spelled('audit', True)}")
    raise InputError(f"{spelled('y')} takes one of {', '.join(known)}; not {y!r}")


def succeeded(row: Record) -> bool:
    return row["status"] in SUCCESSES


def is_complete(row: Record) -> bool:
    """Where p was cut to 1, δ and c do not describe the graph."""
    return isinstance(graph := row.get("graph"), dict) and graph.get("p") == 1


def wilson(successes: int, trials: int) -> Spread:
    """A rate within its 95% interval, which is honest near 0 and 1 too."""
    center = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4) / (trials + _Z**2)
    rate = successes / trials
    return max(0, min(rate, center - half)), rate, min(1, max(rate, center + half))


def spread(rows: Sequence[Record], name: str) -> Spread | None:
    """The success rate; or a measure's quartiles, over the trials that succeeded."""
    if name == "success":
        return wilson(sum(map(succeeded, rows)), len(rows))
    values = [found[name] for found in map(measures, filter(succeeded, rows)) if name in found]
    return _quartiles(values)


def _quartiles(values: Sequence[float]) -> Spread | None:
    if len(values) < 2:
        return (values[0],) * 3 if values else None
    low, middle, high = statistics.quantiles(values, method="inclusive")
    return low, middle, high


def grouped(rows: Iterable[Record], without: str = "") -> list[tuple[Record, list[Record]]]:
    """The rows by cell, with the setting `without` left out of it."""
    groups: dict[str, tuple[Record, list[Record]]] = {}
    for row in rows:
        left_out = {without}
        if without in ("n", "graph") and "file" in (row.get("graph") or ()):
            left_out = {"n", "graph"}  # Each file has one n, so together they make one series.
        cell = {key: value for key, value in cell_of(row).items() if key not in left_out}
        groups.setdefault(identity(cell), (cell, []))[1].append(row)
    names = dict.fromkeys(name for cell, _ in groups.values() for name in cell)

    def order(group: tuple[Record, Any]) -> list[tuple[int, Any]]:
        values = (group[0].get(name, -math.inf) for name in names)
        return [(0, v) if isinstance(v, int | float) else (1, str(v)) for v in values]

    return sorted(groups.values(), key=order)


def setting(row: Record, name: str) -> Any:
    """As a number, a text or None. A bandwidth of `auto` has a number too."""
    value = cell_of(row).get(name)
    if name == "bandwidth" and value == "auto":
        return row.get(name) or value
    return str(value) if isinstance(value, dict | list | bool) else value


def along(rows: Iterable[Record], x: str, y: str) -> dict[Any, Spread]:
    """The spread of `y` at each value of the setting `x` that has one."""
    groups: dict[Any, list[Record]] = {}
    for row in rows:
        groups.setdefault(setting(row, x), []).append(row)
    return {at: found for at, alike in groups.items() if (found := spread(alike, y))}


def varying(cells: Sequence[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for cell in cells for name in cell)
    return [name for name in names if len({identity(cell.get(name)) for cell in cells}) > 1]


def exponent(rows: Sequence[Record], name: str = "rounds") -> float | None:
    """The least-squares slope of the logarithm of a measure's medians against that of n."""
    medians = along(rows, "n", name).items()
    points = [(math.log(n), math.log(mid)) for n, (_, mid, _) in medians if n and mid > 0]
    if len(points) < 2:
        return None
    return statistics.linear_regression([x for x, _ in points], [y for _, y in points]).slope


def summarize(rows: Iterable[Record] | PathLike, y: str = "rounds") -> dict[str, list[Record]]:
    """`cells` has each cell's statistics, and `exponents` the growth of `y` in n."""
    rows = rows_of(rows)
    if y != "rounds":
        check_measure(rows, y)
    cells = [_of_cell(alike, y) for _, alike in grouped(rows)]
    fits = [{"cell": cell, "exponent": exponent(alike, y)} for cell, alike in grouped(rows, "n")]
    return {"cells": cells, "exponents": [fit for fit in fits if fit["exponent"] is not None]}


def _of_cell(rows: Sequence[Record], y: str) -> Record:
    standard = {name: spread(rows, name) for name in ("success", "rounds", "messages")}
    restarts = [max(0, (row.get("attempts") or 0) - 1) for row in rows]
    checked: dict[str, list[float]] = {}
    for row in filter(succeeded, rows):
        for name, value in (row.get("measures") or {}).items():
            if isinstance(value, int | float):
                checked.setdefault(name, []).append(value)
    asked = {} if y in standard else {y: spread(rows, y)}
    return {
        "cell": cell_of(rows[0]),
        "trials": len(rows),
        "statuses": dict(Counter(row["status"] for row in rows)),
        **standard,
        "restarts": sum(restarts),
        "restarted": sum(map(bool, restarts)),
        "measures": {name: _quartiles(values) for name, values in checked.items()} | asked,
    }
