"""The seam for whatever watches a run: it gets a report of each round, and changes nothing."""

from collections.abc import Sequence

from icosian.actors.actor import Actor
from icosian.runtime.rounds import Report

__all__ = ["Observer", "Report"]


class Observer:
    wants_events = False
    """Whether it needs every event of this process. The log has the run's journal instead."""

    def start(self, actors: Sequence[Actor]) -> None:
        """Called once, before any node has run. The actors of other ranks are None."""

    def observe(self, report: Report) -> None:
        """Called at the end of each round, also of the one in which the run fails.

        The report is used again for the next round, so do not keep it.
        """

    def finish(self) -> None:
        """Called once every node has returned."""
