"""What the host does before a search for a cycle runs, and what it makes of the nodes' answers."""

from collections.abc import Coroutine, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from icosian.actors.errors import InputError
from icosian.actors.messages.fields import Size
from icosian.actors.node import Node, Protocol
from icosian.graphs.graph import Graph
from icosian.hamilton.assembling import FalseCycle, assemble
from icosian.hamilton.proofs import Reason
from icosian.protocols.catalog import Algorithm
from icosian.protocols.outcome import Failure, Outcome, Place
from icosian.protocols.toolkit.synchronizer import synchronized
from icosian.protocols.variants import Settings
from icosian.runtime.topology import Topology

_NO_STEPS = {"steps": 0, "rotations": 0}


@dataclass(frozen=True)
class OwnSearch:
    """By a protocol that `finds_cycle` marks."""

    own: Protocol
    is_delayed: bool
    counters: ClassVar[Mapping[str, int]] = {}

    def protocol(self, node: Node) -> Coroutine[Any, Any, Any]:
        return synchronized(node, self.own) if self.is_delayed else self.own(node)

    def check_bandwidth(self, bandwidth: int | None, size: Size) -> None:
        """Its messages are not known before it sends them."""

    def verdict(
        self, graph: Graph, topology: Topology, outputs: Sequence[Any], counters: Mapping[str, int]
    ) -> dict[str, Any]:
        if all(output is None for output in outputs):
            return {"status": "not_found", "reason": Reason("gave_up", "every node returned None")}
        cycle = assemble(graph, topology.labels, topology.view.ids, outputs)
        return {"status": "found", "cycle": cycle}


@dataclass(frozen=True)
class Search:
    """By a bundled algorithm."""

    name: str
    algorithm: Algorithm
    settings: Settings
    is_delayed: bool
    counters: ClassVar[Mapping[str, int]] = _NO_STEPS
    """Those that its result always has."""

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
        topology: Topology,
        outcomes: Sequence[Outcome],
        counters: Mapping[str, int],
    ) -> dict[str, Any]:
        """The fields that a `CycleResult` has beside the counts."""
        outcome = max(outcomes, key=lambda one: one.attempts)  # Upcast's root alone counts them.
        counters = {**self.counters, **counters}
        fields = {"counters": counters, "colors": outcome.colors, "attempts": outcome.attempts}
        if isinstance(outcome.result, Place):
            places: list[Any] = [one.result for one in outcomes]
            ends = [(place.pred, place.succ) for place in places]
            start = min(range(len(places)), key=lambda address: places[address].index)
            try:
                cycle = assemble(graph, topology.labels, topology.view.ids, ends, start)
            except FalseCycle as error:
                raise AssertionError(f"{self.name} has a bug: {error}") from None
            by_id = dict(zip(topology.view.ids, places, strict=True))
            for id, place in by_id.items():  # `assemble` takes the two ends in either order.
                if by_id[place.succ].pred != id:
                    raise AssertionError(f"node {id} and its successor disagree about their edge")
            return fields | {"status": "found", "cycle": cycle}
        if outcome.result is Failure.DISCONNECTED:
            proof = Reason("disconnected", f"the graph is disconnected: {outcome.result.value}")
            return fields | {"status": "impossible", "reason": proof}
        why = self.algorithm.explain(outcome.result, outcome.attempts, counters)
        return fields | {"status": "not_found", "reason": Reason(outcome.result.code, why)}
