"""The curves that the theorems give, to draw beside what was measured."""

from collections.abc import Mapping
from typing import Any

from icosian.protocols.algorithm import Bound
from icosian.protocols.catalog import ALGORITHMS


def bound(cell: Mapping[str, Any], x: str, y: str) -> Bound | None:
    algorithm = ALGORITHMS.get(cell.get("algorithm", ""))
    found = algorithm.bounds.get(y) if algorithm else None
    # The theorems speak of random graphs of a given δ and c. With a file, δ only picks the colors.
    is_random = all(name == x or cell.get(name) is not None for name in ("delta", "c"))
    return found if found and x in found.depends_on and is_random else None
