"""What the host does before a bundled algorithm runs, and what it makes of the nodes' answers."""

from collections.abc import Coroutine, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.messages.fields import Size
from icosian.actors.node import Node
from icosian.graphs.graph import Graph
from icosian.hamilton import verifying
from icosian.hamilton.proofs import Reason
from icosian.protocols.catalog import Algorithm
from icosian.protocols.outcome import Failure, Outcome, Place
from icosian.protocols.toolkit.synchronizer import synchronized
from icosian.protocols.variants import Settings

NO_STEPS = {"steps": 0, "rotations": 0}


@dataclass(frozen=True)
class Search:
    name: str
    algorithm: Algorithm
    settings: Settings
    is_delayed: bool

    def protocol(self, node: Node) -> Coroutine[Any, Any, Outcome]:
        if self.is_delayed:
            return synchronized(node, lambda lane: self.algorithm.protocol(lane, self.settings))
        return self.algorithm.protocol(node, self.settings)

    def check_bandwidth(self, bandwidth: int | None, size: Size) -> None:
        if bandwidth is not None and bandwidth < (least := self.algorithm.least_bandwidth(size)):
            raise InputError(
                f"{self.name} needs a bandwidth of {least} bits at n = {size.n}, "
                f"and {bandwidth} is too little"
            )

    def verdict(
        self,
        graph: Graph,
        labels: Sequence[Any],
        outcomes: Sequence[Outcome],
        counters: Mapping[str, int],
    ) -> dict[str, Any]:
        """The fields that a `CycleResult` has beside the counts."""
        outcome = max(outcomes, key=lambda one: one.attempts)  # Upcast's root alone counts them.
        counters = NO_STEPS | dict(counters)
        fields = {"counters": counters, "colors": outcome.colors, "attempts": outcome.attempts}
        if isinstance(outcome.result, Place):
            places: list[Any] = [one.result for one in outcomes]
            cycle = [labels[id] for id in verifying.assemble(places)]
            if fault := verifying.first_fault(graph, cycle):
                raise AssertionError(f"{self.name} gave a false cycle: {fault}")
            return fields | {"status": "found", "cycle": cycle}
        if outcome.result is Failure.DISCONNECTED:
            proof = Reason("disconnected", f"the graph is disconnected: {outcome.result.value}")
            return fields | {"status": "impossible", "reason": proof}
        why = self.algorithm.explain(outcome.result, outcome.attempts, counters)
        return fields | {"status": "not_found", "reason": Reason(outcome.result.code, why)}
