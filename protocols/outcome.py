"""What the Hamiltonian-cycle algorithms take, and what each of their nodes returns."""

import enum
from dataclasses import dataclass

LAST_ATTEMPTS = 3
"""How often to try once recovery has nothing left to change."""


class Cause(enum.Enum):
    """Why an attempt failed. An algorithm with causes of its own subclasses this, in its file."""

    @property
    def code(self) -> str:
        return self.name.lower()


class Failure(Cause):
    """The causes that a barrier can carry. Where several apply, it reports the first."""

    DISCONNECTED = "the election reached only part of the graph"
    BAD_CLASS = "a color class was empty, in pieces, or had a node of class degree under 2"
    DEAD_END = "a head had no unused edge left"
    STEP_BUDGET = "the step budget was spent before the path closed"
    BAD_PORTS = "the edges between the ports were too few to join them"
    NO_PARTNER = "a node had no neighbor in the cycle that it was to merge with"
    NO_BRIDGE = "two cycles found no bridge between them"
    STALLED = "the insertions stalled"
    FINAL_CHECK = "the network's own check of the cycle failed"


def raise_if_bug(cause: Cause) -> None:
    """Bad luck cannot make the final check fail."""
    if cause is Failure.FINAL_CHECK:
        raise AssertionError(f"{cause.value}: this is a bug in Icosian, not in your input")


@dataclass(slots=True)
class Place:
    """A node's place on a path or a cycle. Indices start at 1; 0 is off the path."""

    index: int = 0
    pred: int | None = None
    succ: int | None = None

    def turn_around(self) -> None:
        self.pred, self.succ = self.succ, self.pred


@dataclass(frozen=True, slots=True)
class Outcome:
    """A node's two cycle edges, or the failure that all nodes have agreed on."""

    result: Place | Cause
    attempts: int = 1
    colors: int = 1
