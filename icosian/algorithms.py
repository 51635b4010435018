"""The bundled algorithms by name, with their options."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.actors.node import Node
from icosian.protocols import dhc2, partition
from icosian.protocols.outcome import Outcome
from icosian.protocols.variants import VARIANTS, Settings, colors_for
from icosian.runtime.options import Checked, Positive


@dataclass(frozen=True)
class Algorithm:
    protocol: Callable[[Node, Settings], Coroutine[Any, Any, Outcome]]
    paper_colors: Callable[[int, float], int | None] = lambda n, delta: None
    """The paper's number of colors, from n and δ."""


ALGORITHMS = {
    "dra": Algorithm(partition.whole_graph_dra),
    "dhc2": Algorithm(dhc2.dhc2, colors_for),
}


def named(name: object) -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {brief(name)}: choose {', '.join(ALGORITHMS)}")
    return ALGORITHMS[name]


class CycleOptions(Checked):
    variant: Literal["tuned"] = "tuned"
    colors: Positive | None = None
    max_attempts: Positive | None = None
    step_budget: Annotated[float, Field(gt=0, le=1e12, description="above 0, up to 1e12")] = 7

    def settings(self) -> Settings:
        return Settings(VARIANTS[self.variant], self.colors, self.max_attempts, self.step_budget)
