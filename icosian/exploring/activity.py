"""What a run really did, from which the search learns which faults could strike it."""

from collections.abc import Sequence
from typing import Any

from icosian.actors.actor import Actor
from icosian.actors.errors import InputError
from icosian.exploring.bounds import Bounds
from icosian.exploring.scenarios import Scenario
from icosian.runtime.observer import Observer, Report


class Activity(Observer):
    """Nodes are positions among the graph's labels."""

    def __init__(self) -> None:
        self.sends: dict[int, dict[int, list[int]]] = {}
        """By round and sender, the sorted receivers."""
        self.rounds = self.messages = 0
        self.positions: Sequence[int] = ()
        """Of each address."""
        self.error: BaseException | None = None
        self._ended_in: dict[int, int] = {}

    def start(self, actors: Sequence[Actor]) -> None:
        self._actors = actors

    def observe(self, report: Report) -> None:
        self.rounds, position = report.round, self.positions.__getitem__
        for address in (*report.ran, *report.run.crashed):
            if not self._actors[address].is_live:
                self._ended_in.setdefault(position(address), report.round)
        for (sender, _), receivers, _, _ in report.sends:
            self.messages += len(receivers)
            row = self.sends.setdefault(report.round, {}).setdefault(position(sender), [])
            row[:] = sorted([*row, *map(position, receivers)])

    def last_round(self, node: int) -> int:
        """The last in which it is live."""
        return self._ended_in.get(node, self.rounds)

    @classmethod
    def of(cls, bounds: Bounds, scenario: Scenario, **more: Any) -> "Activity":
        execution = bounds.execution(scenario, activity := cls(), on_round=None, **more)
        positions = {label: at for at, label in enumerate(scenario.network.graph.labels)}
        activity.positions = [positions[label] for label in execution.topology.labels]
        activity.error = execution.wait().error
        return activity


def replayed(bounds: Bounds, scenario: Scenario) -> Activity:
    """For a scenario that has passed."""
    if (activity := Activity.of(bounds, scenario)).error is not None:
        raise InputError(
            "the search needs a protocol that repeats itself, but a case that had passed failed "
            f"when it ran again. Draw only from node.rng, and keep no global state. "
            f"The error: {activity.error}"
        )
    return activity
