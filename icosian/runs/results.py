"""What a run returns."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from icosian.actors.snapshot import ReadOnly
from icosian.actors.wording import brief
from icosian.hamilton.proofs import Reason
from icosian.observers.per_node import Spent, largest_and_mean
from icosian.runtime.accounting import Phase
from icosian.text import html_table, printable

T = TypeVar("T")


def per_second(count: int, seconds: float) -> float:
    return count / seconds if seconds else 0.0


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
    """What every run reports. Equality leaves out `seconds`, `shards` and what it was given."""

    labels: Any = field(repr=False)
    """The label of each id: a tuple, or under `id_space` a mapping."""
    rounds: int = 0
    messages: int = 0
    bits: int = 0
    widest_message: int = 0
    bandwidth: int | None
    """In bits. None is unlimited."""
    undelivered: int = 0
    lost: int = 0
    peak_queue: int = 1
    """The smallest `queue_size` under which this run has no `QueueFull`."""
    crashed: list[Any] = field(default_factory=list, repr=False)
    """The labels of the nodes that crashed before they returned."""
    phases: list[Phase] = field(default_factory=list, repr=False)
    counters: dict[str, int] = field(default_factory=dict)
    states: Mapping[Any, Mapping[str, Any]] = field(default_factory=ReadOnly, repr=False)
    """What the nodes showed at the end, by label."""
    seconds: float = field(default=0.0, compare=False)
    audit: Audit | None = field(default=None, repr=False)
    per_node: dict[Any, Spent] | None = field(default=None, repr=False)
    """What each node spent, by label, under `per_node=True`."""
    stopped: bool = field(default=False, repr=False)
    """Whether `stop_when` ended the run."""
    seed: int = field(default=0, compare=False, repr=False)
    inputs: Mapping[Any, Any] = field(default_factory=dict, compare=False, repr=False)
    """As they were given, by label."""
    params: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The keywords that were bound to the protocol."""
    shards: dict[str, int] | None = field(default=None, compare=False, repr=False)
    """The traffic between ranks, under `comm=`."""
    version: str
    """Icosian's, since a seed's run may change between versions."""

    @property
    def rounds_per_second(self) -> float:
        """`rounds` over `seconds`, or 0 if no node ran."""
        return per_second(self.rounds, self.seconds)

    @property
    def messages_per_second(self) -> float:
        """`messages` over `seconds`, or 0 if no node ran."""
        return per_second(self.messages, self.seconds)

    def _rows(self) -> list[tuple[str, str]]:
        totals = {name: getattr(self, name) for name in ("rounds", "messages", "bits")}
        unusual = {"undelivered": self.undelivered, "lost": self.lost, "crashed": len(self.crashed)}
        totals |= {"peak_queue": self.peak_queue} if self.peak_queue > 1 else {}
        totals |= {name: count for name, count in unusual.items() if count}
        rows = [(name, f"{value:,}") for name, value in [*totals.items(), *self.counters.items()]]
        for name, spread in (
            largest_and_mean(self.per_node.values()).items() if self.per_node else ()
        ):
            rows.append((f"{name} per node", "max {max:,}, mean {mean:,.2f}".format_map(spread)))
        for phase in self.phases if len(self.phases) > 1 else ():
            cost = f"{phase.rounds:,} rounds, {phase.messages:,} messages"
            rows.append((f"phase {phase.name}", cost))
        return [("nodes", f"{len(self.labels):,}"), *rows, ("seconds", f"{self.seconds:.3f}")]

    def __str__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join(printable(f"{name:<{width}}  {value}") for name, value in rows)

    def _repr_html_(self) -> str:
        return html_table(self._rows())


@dataclass(frozen=True, kw_only=True)
class RunResult(Counts, Generic[T]):
    """The result of `run`."""

    outputs: dict[Any, T] = field(repr=False)
    """What each node returned, by label."""

    def _rows(self) -> list[tuple[str, str]]:
        return [*super()._rows(), ("outputs", brief(self.outputs))]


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

    def _rows(self) -> list[tuple[str, str]]:
        detail = ("reason", self.reason.message) if self.reason else ("cycle", brief(self.cycle))
        return [("status", self.status), detail, *super()._rows()]


def run_result(fields: dict[str, Any]) -> RunResult[Any]:
    """From all its fields. The constructor of a frozen class would slow a small run by 5%."""
    result: RunResult[Any] = object.__new__(RunResult)
    vars(result).update(fields)
    return result
