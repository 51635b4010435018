"""The few choices in which the `paper` and `tuned` variants differ, and a run's settings."""

import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from icosian.actors.node import Node
from icosian.protocols import coloring, solvers, steps


@dataclass(frozen=True)
class Variant:
    color: Callable[[Node, int, int], Awaitable[coloring.Coloring]]
    rule: type[steps.Rule]
    questions: int | None
    """How many questions a node asks, and passes on, in a bridge search. None is all."""
    samples: Callable[[int], int]
    """How many edges a node sends up at first in Upcast, given n."""
    solve: solvers.Solver
    least_c: float
    """The c, in p = c ln s / s, at which a class of s nodes nearly always finds its cycle."""


VARIANTS = {
    "paper": Variant(
        color=coloring.drawn,
        rule=steps.RandomUnusedEdge,
        questions=None,
        samples=lambda n: math.ceil(3 * math.log(n)),
        solve=solvers.angluin_valiant,
        least_c=6,
    ),
    "tuned": Variant(
        color=coloring.hashed,
        rule=steps.LookAhead,
        questions=1,
        samples=lambda n: 3,
        solve=solvers.look_ahead,
        least_c=2,
    ),
}


@dataclass(frozen=True)
class Settings:
    """What every node knows of the run."""

    variant: Variant
    colors: int | None
    max_attempts: int | None
    step_budget: float

    def first_colors(self, n: int, m: int) -> int:
        """Unless set, as many colors as leave each class dense enough."""
        fitting = int(2 * m / n / (self.variant.least_c * math.log(n)))
        return min(self.colors or max(1, fitting), n)

    def tries(self, usual: int) -> int:
        """Retries within an attempt are recovery too, which `max_attempts=1` turns off."""
        return 1 if self.max_attempts == 1 else usual


def colors_for(n: int, delta: float) -> int:
    """The paper's n^(1-δ), capped so that classes of under 3 nodes stay rare."""
    return max(1, min(round(n ** (1 - delta)), int(n / (2 * math.log(max(n, 2))))))
