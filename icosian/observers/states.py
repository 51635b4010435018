"""What the nodes show, under their labels."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.snapshot import ReadOnly, changes
from icosian.runtime.ending import Stop, by_label
from icosian.runtime.observer import Observer, Report

States = Mapping[Any, Mapping[str, Any]]


class OnRound(Observer):
    """Calls the user's function after each round in which a node ran, and none failed."""

    def __init__(self, call: Callable[[int, States], object], labels: Sequence[Any]) -> None:
        self._call = call
        self._labels = labels
        self._shows = 0
        self._states: States = ReadOnly()
        self._copied: dict[int, Mapping[str, Any]] = {}
        self._copies: dict[int, Mapping[str, Any]] = {}

    def observe(self, report: Report) -> None:
        run = report.run
        if report.ran and run.error is None:
            if run.shows != self._shows:  # A new mapping, so that the caller may keep the old.
                self._shows, self._states = run.shows, self._copy(run.states)
            try:
                answer = self._call(report.round, self._states)
            except (Exception, SystemExit) as error:
                raise Stop from error
            if inspect.iscoroutine(answer):
                answer.close()
                raise InputError("on_round is not awaited: write it with `def`, not `async def`")

    def _copy(self, states: Mapping[int, Mapping[str, Any]]) -> States:
        """What the function does to a shown list must reach neither the log nor the result."""
        for address, state in states.items():
            if self._copied.get(address) is not state:
                self._copied[address], self._copies[address] = state, ReadOnly(changes({}, state))
        return ReadOnly(by_label(self._labels, self._copies))
