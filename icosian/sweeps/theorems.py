"""The curves that the theorems give, to draw beside what was measured."""

from collections.abc import Mapping
from typing import Any

from icosian.protocols.algorithm import Bound
from icosian.protocols.catalog import ALGORITHMS


def bound(cell: Mapping[str, Any], x: str, y: str) -> Bound | None:
    algorithm = ALGORITHMS.get(cell.get("algorithm", ""))
    found = algorithm.bounds.get(y) if algorithm else None
    applies = found and x in found.depends_on and (x == "delta" or cell.get("delta") is not None)
    return found if applies else None
