"""The bundled algorithms by name, with their options."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.actors.meter import meter, most_bits
from icosian.actors.node import Node
from icosian.protocols import control, dhc1, dhc2, dra, insertion, partition, steps, upcast
from icosian.protocols.outcome import Outcome
from icosian.protocols.variants import VARIANTS, Settings, colors_for


@dataclass(frozen=True)
class Algorithm:
    protocol: Callable[[Node, Settings], Coroutine[Any, Any, Outcome]]
    messages: tuple[Any, ...]
    """Each type that it sends; or, of a type that holds as much as fits, the narrowest."""
    paper_colors: Callable[[int, float], int | None] = lambda n, delta: None
    """The paper's number of colors, from n and δ."""
    variants: tuple[str, ...] = tuple(VARIANTS)

    def least_bandwidth(self, n: int) -> int:
        widths = (
            most_bits(sent, n) if isinstance(sent, type) else meter(type(sent), n)(sent)
            for sent in (*control.MESSAGES, *self.messages)
        )
        return int(max(widths))


_PHASE_1 = (*partition.MESSAGES, *dra.MESSAGES, *steps.MESSAGES)

ALGORITHMS = {
    "dra": Algorithm(partition.whole_graph_dra, _PHASE_1),
    "dhc1": Algorithm(dhc1.dhc1, (*_PHASE_1, *dhc1.MESSAGES), lambda n, _: colors_for(n, 0.5)),
    "dhc2": Algorithm(dhc2.dhc2, (*_PHASE_1, *dhc2.MESSAGES), colors_for),
    "upcast": Algorithm(upcast.upcast, upcast.MESSAGES),
    "collect": Algorithm(upcast.collect, upcast.MESSAGES),
    "insertion": Algorithm(insertion.insertion, insertion.MESSAGES, variants=("tuned",)),
}


def named(name: object, variant: str = "tuned") -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {brief(name)}: choose {', '.join(ALGORITHMS)}")
    if variant not in ALGORITHMS[name].variants:
        raise InputError(f"{name} is not in the paper, so it has no variant {variant!r}")
    return ALGORITHMS[name]
