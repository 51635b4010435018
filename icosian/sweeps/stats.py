"""Statistics over a sweep's rows."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.runs.records import Record
from icosian.sweeps.grid import identity

Spread = tuple[float, float, float]
"""A lower mark, the estimate, and an upper mark."""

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


def measures(row: Record) -> dict[str, float]:
    """Every number of a row, under the name by which a plot asks for it."""
    found = {name: row.get(name) for name in _COUNTS}
    for name, spread in (row["audit"] or {}).items():
        found |= {name: spread.get("max"), f"{name}.median": spread.get("median")}
    for phase in row["phases"]:
        found |= {f"{phase.get('name')}.{c}": phase.get(c) for c in ("rounds", "messages", "bits")}
    found |= {f"counters.{k}" if k in found else k: v for k, v in row["counters"].items()}
    return {name: value for name, value in found.items() if isinstance(value, int | float)}


def succeeded(row: Record) -> bool:
    return row["status"] in ("found", "done")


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
    if len(values) < 2:
        return (values[0],) * 3 if values else None
    low, middle, high = statistics.quantiles(values, method="inclusive")
    return low, middle, high


def grouped(rows: Iterable[Record], without: str = "") -> list[tuple[Record, list[Record]]]:
    """The rows by cell, with the setting `without` left out of it."""
    groups: dict[str, tuple[Record, list[Record]]] = {}
    for row in rows:
        cell = {key: value for key, value in row["sweep"]["cell"].items() if key != without}
        groups.setdefault(identity(cell), (cell, []))[1].append(row)

    def order(group: tuple[Record, Any]) -> list[tuple[int, Any]]:
        return [(0, v) if isinstance(v, int | float) else (1, str(v)) for v in group[0].values()]

    return sorted(groups.values(), key=order)


def varying(cells: Sequence[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for cell in cells for name in cell)
    return [name for name in names if len({identity(cell.get(name)) for cell in cells}) > 1]


def exponent(rows: Sequence[Record], name: str = "rounds") -> float | None:
    """The least-squares slope of the logarithm of a measure's medians against that of n."""
    medians = [(cell["n"], spread(alike, name)) for cell, alike in grouped(rows)]
    points = [(math.log(n), math.log(found[1])) for n, found in medians if found and found[1] > 0]
    if len(points) < 2:
        return None
    return statistics.linear_regression([x for x, _ in points], [y for _, y in points]).slope


def summarize(rows: Iterable[Record]) -> dict[str, list[Record]]:
    """`cells` has each cell's statistics, and `exponents` the growth of rounds in n."""
    rows = list(rows)
    if not all("sweep" in row for row in rows):
        raise InputError("summarize takes the rows of `sweep` or `sweeps.read`")
    cells = [
        {
            "cell": cell,
            "trials": len(alike),
            "statuses": dict(Counter(row["status"] for row in alike)),
            **{name: spread(alike, name) for name in ("success", "rounds", "messages")},
        }
        for cell, alike in grouped(rows)
    ]
    fits = [{"cell": cell, "exponent": exponent(alike)} for cell, alike in grouped(rows, "n")]
    return {"cells": cells, "exponents": [fit for fit in fits if fit["exponent"] is not None]}
