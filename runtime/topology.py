"""The network as the runtime takes it: in ids, and only the nodes that this process runs."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Topology:
    n: int
    m: int
    labels: Sequence[Hashable]
    neighbors: Mapping[int, tuple[int, ...]]
    """By rising id. Each tuple is sorted, and all share one int object for each id."""
    weights: Mapping[int, Sequence[Any]] | None = None
    """In the order of `neighbors`."""
    crashes: Mapping[int, int] = field(default_factory=dict)
    """The round from which a node runs no more, for the nodes of all ranks."""
    inputs: Mapping[int, Any] = field(default_factory=dict)
