"""The curves that the theorems give, to draw beside what was measured."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Bound:
    formula: str
    at: Callable[[float, float, float], float]
    """Of n, δ and c."""
    exact: bool = False
    """Otherwise it holds up to a constant, and is drawn through the first point."""
    depends_on: tuple[str, ...] = ("n",)


def _rotations(n: float, delta: float) -> float:
    return float(n**delta * math.log(n) ** 2 / math.log(math.log(n)))


_BOUNDS = {
    ("dra", "steps"): Bound("7 n ln n", lambda n, delta, c: 7 * n * math.log(n), exact=True),
    ("dra", "rounds"): Bound("n ln²n / ln ln n", lambda n, delta, c: _rotations(n, 1)),
    ("dhc1", "rounds"): Bound("√n ln²n / ln ln n", lambda n, delta, c: _rotations(n, 0.5)),
    ("dhc2", "rounds"): Bound(
        "n^δ ln²n / ln ln n", lambda n, delta, c: _rotations(n, delta), depends_on=("n", "delta")
    ),
    ("upcast", "rounds"): Bound(
        "ln n / p",
        lambda n, delta, c: max(n**delta / c, math.log(n)),  # p is at most 1.
        depends_on=("n", "delta", "c"),
    ),
    ("insertion", "rounds"): Bound("ln n", lambda n, delta, c: math.log(n)),
}


def bound(cell: Mapping[str, Any], x: str, y: str) -> Bound | None:
    found = _BOUNDS.get((cell.get("algorithm", ""), y))
    applies = found and x in found.depends_on and (x == "delta" or cell.get("delta") is not None)
    return found if applies else None
