"""What the nodes show, under their labels."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.network import Network
from icosian.actors.snapshot import ReadOnly, changes
from icosian.runtime.observers import Batch, Observer

States = Mapping[Any, Mapping[str, Any]]


def by_label(labels: Sequence[Any], *parts: Mapping[int, Any]) -> dict[Any, Any]:
    """From each rank's values by id. In the order of the ids, whichever node came first."""
    merged = {id: value for part in parts for id, value in part.items()}
    return {labels[id]: merged[id] for id in sorted(merged)}


class OnRound(Observer):
    """Calls the user's function after each round in which a node ran, and none failed."""

    def __init__(
        self, call: Callable[[int, States], object], net: Network, labels: Sequence[Any]
    ) -> None:
        self._call = call
        self._net = net
        self._labels = labels
        self._shows = 0
        self._states: States = ReadOnly()
        self._copied: dict[int, Mapping[str, Any]] = {}
        self._copies: dict[int, Mapping[str, Any]] = {}

    def observe(self, batch: Batch) -> None:
        net = self._net
        if batch.ran and net.fault is None:
            if net.shows != self._shows:  # A new mapping, so that the caller may keep the old.
                self._shows, self._states = net.shows, self._copy()
            if inspect.iscoroutine(answer := self._call(batch.round, self._states)):
                answer.close()
                raise InputError("on_round is not awaited: write it with `def`, not `async def`")

    def _copy(self) -> States:
        """What the function does to a shown list must reach neither the log nor the result."""
        for id, state in self._net.states.items():
            if self._copied.get(id) is not state:
                self._copied[id], self._copies[id] = state, ReadOnly(changes({}, state))
        return ReadOnly(by_label(self._labels, self._copies))
