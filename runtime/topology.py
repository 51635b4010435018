"""The network as the runtime takes it: by address, and only the nodes that this process runs."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple


class Topology(NamedTuple):
    n: int
    m: int
    labels: Sequence[Hashable]
    neighbors: Mapping[int, tuple[int, ...]]
    """By rising address. Each tuple is sorted, and all share one int object for each address."""
    weights: Mapping[int, Sequence[Any]] | None = None
    """In the order of `neighbors`."""
