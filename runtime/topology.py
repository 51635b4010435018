"""The network as the runtime takes it: by address, and only the nodes that this process runs."""

from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from icosian.actors.view import View


class Topology(NamedTuple):
    n: int
    m: int
    labels: Sequence[Hashable]
    neighbors: Mapping[int, tuple[int, ...]]
    """By rising address. Each tuple is sorted, and all share one int object for each address."""
    weights: Mapping[int, Sequence[Any]] | None
    """In the order of `neighbors`."""
    view: View

    def weights_by_name(self) -> Mapping[int, Sequence[Any]] | None:
        """In the order in which each node sees its neighbors."""
        if self.weights is None or self.view.ports is None:
            return self.weights
        return {
            at: [self.weights[at][bisect_left(self.neighbors[at], to)] for to in ports]
            for at, ports in self.view.ports.items()
        }
