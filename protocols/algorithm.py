"""All that the rest of the program knows of a bundled algorithm, which its own file declares."""

from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from typing import Any

from icosian.actors.messages.fields import Size
from icosian.actors.messages.measuring import measure_for, most_bits
from icosian.actors.node import Node
from icosian.actors.wording import counted
from icosian.protocols import control
from icosian.protocols.outcome import Cause, Outcome, raise_if_bug
from icosian.protocols.variants import VARIANTS, Settings


@dataclass(frozen=True)
class Bound:
    """A theorem's curve."""

    formula: str
    at: Callable[[float, float, float], float]
    """Of n, δ and c."""
    exact: bool = False
    """Otherwise it holds up to a constant, and is drawn through the first point."""
    depends_on: tuple[str, ...] = ("n",)


@dataclass(frozen=True)
class Algorithm:
    protocol: Callable[[Node, Settings], Coroutine[Any, Any, Outcome]]
    messages: tuple[Any, ...]
    """Each type that it sends; or, of a type that holds as much as fits, the narrowest."""
    events: Mapping[str, tuple[str, ...]]
    """Each event or detail that it logs, with the keys that hold ids."""
    bounds: Mapping[str, Bound] = field(default_factory=dict)
    """By the count that each bounds."""
    paper_colors: Callable[[int, float], int | None] = lambda n, delta: None
    """The paper's number of colors, from n and δ."""
    variants: tuple[str, ...] = tuple(VARIANTS)
    detail: Callable[[Mapping[str, int]], str] | None = None
    """What follows a failure's text, given the counters. By default, the number of attempts."""
    caveat: str = ""
    """What people must read beside its name."""

    def least_bandwidth(self, size: Size) -> int:
        widths = (
            most_bits(sent, size) if isinstance(sent, type) else measure_for(type(sent), size)(sent)
            for sent in (*control.MESSAGES, *self.messages)
        )
        return int(max(widths))

    def explain(self, failure: Cause, attempts: int, counters: Mapping[str, int]) -> str:
        """Words bad luck for the user. A failed final check is not bad luck, so it raises."""
        raise_if_bug(failure)
        if self.detail:
            return f"{failure.value} {self.detail(counters)}"
        return f"{failure.value}, after {counted(attempts, 'attempt')}"
