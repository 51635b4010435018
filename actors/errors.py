"""Every error that Icosian raises."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from icosian.actors.messages.message import Message


class IcosianError(Exception):
    """The base of all Icosian's errors."""


class InputError(IcosianError, ValueError):
    """A bad file or option."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [part for part in (self.file, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.args[0]}" if place else str(self.args[0])


class RunError(IcosianError):
    """The failure of one node in one round. `edge` is (sender, receiver), in ids."""

    def __init__(
        self,
        cause: str,
        node: int,
        round: int,
        edge: tuple[int, int] | None = None,
        message: Message | None = None,
    ) -> None:
        super().__init__(cause, node, round)
        self.node = node
        self.round = round
        self.edge = edge
        self.message = message
        self.states: Mapping[Any, Mapping[str, Any]] = {}
        """What the nodes showed when the run failed, by label."""
        self.outputs: dict[Any, Any] = {}
        """What the nodes that had returned gave, by label."""
        self._label = ""

    def __str__(self) -> str:
        return f"node {self.node}{self._label}, round {self.round}: {self.args[0]}"


def add_label(error: RunError, label: object) -> None:
    error._label = f" (label {label!r})" * (label != error.node)  # noqa: SLF001


class ModelViolation(RunError):
    """A protocol broke a rule of the CONGEST model."""


class QueueFull(ModelViolation):
    """Mail arrived at an edge's queue that was full. `node` is the receiver."""


class Deadlock(RunError):
    """Every live node waits, and nothing is in flight."""


class RoundLimit(RunError):
    """The run would exceed `max_rounds`."""


class TimeLimit(RunError):
    """The run has taken longer than `max_seconds`."""

    was_running = False
    """Whether the time ran out in the code of `node`, which otherwise is the lowest that waits."""


class ProtocolError(RunError):
    """A protocol raised an exception, which is this error's `__cause__`."""
