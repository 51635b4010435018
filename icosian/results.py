"""What a run returns."""

import statistics
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from icosian.runtime.accounting import Phase

T = TypeVar("T")


@dataclass(frozen=True)
class Reason:
    """Why there is no cycle. Scripts can rely on `code`; `message` is for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Audit:
    """What `audit=True` measured, by label."""

    memory_words: dict[Any, int]
    """Each node's peak, with its mail and without its list of neighbors."""
    messages_received: dict[Any, int]

    def summary(self) -> dict[str, dict[str, float]]:
        """The `max` and the `median` of each measure, over the nodes."""
        return {
            name: {"max": max(values), "median": statistics.median(values)}
            for name, by_label in vars(self).items()
            for values in [list(by_label.values()) or [0]]
        }


@dataclass(frozen=True, kw_only=True)
class Counts:
    """What every run reports. Two results are equal if all but their `seconds` is."""

    labels: tuple[Any, ...] = field(repr=False)
    """The label of each id."""
    rounds: int = 0
    messages: int = 0
    bits: int = 0
    widest_message: int = 0
    bandwidth: int | None
    """In bits. None is unlimited."""
    undelivered: int = 0
    phases: list[Phase] = field(default_factory=list, repr=False)
    counters: dict[str, int] = field(default_factory=dict)
    seconds: float = field(default=0.0, compare=False)
    audit: Audit | None = field(default=None, repr=False)
    version: str
    """Icosian's, since a seed's run may change between versions."""


@dataclass(frozen=True, kw_only=True)
class RunResult(Counts, Generic[T]):
    """The result of `run`."""

    outputs: dict[Any, T] = field(repr=False)
    """What each node returned, by label."""


@dataclass(frozen=True, kw_only=True)
class CycleResult(Counts):
    """The result of `find_cycle`. `not_found` proves nothing; `impossible` comes with a proof."""

    status: Literal["found", "not_found", "impossible"]
    reason: Reason | None = None
    cycle: list[Any] | None = field(default=None, repr=False)
    """Labels, in order, verified against the graph."""
    colors: int = 0
    """Of the last attempt."""
    attempts: int = 0
