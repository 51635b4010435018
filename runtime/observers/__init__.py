"""The seam for whatever watches a run: it gets one batch for each round, and changes nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from icosian.actors.network import Event, Send
from icosian.actors.port import Port


@dataclass(slots=True)
class Batch:
    """One round. Each list is in the order of the nodes' ids."""

    round: int
    ran: Sequence[int]
    events: Sequence[Event]
    sends: Sequence[Send]
    arriving: Sequence[Send]
    """What reaches this process's nodes in the next round."""
    arrivals: Mapping[tuple[int, int], int]
    """For each sender and receiver whose message is delayed, the round in which it arrives."""


class Observer:
    wants_events = False
    wants_sends = False
    """Those of other ranks too. This process's own are always in the batch."""

    def start(self, ports: Sequence[Port]) -> None:
        """Called once, before any node has run. Nodes of other ranks have None for a port."""

    def observe(self, batch: Batch) -> None:
        """Called at the end of each round, also of the one in which the run fails."""

    def finish(self) -> None:
        """Called once every node has returned."""
