"""One run from end to end: a user's graph and options in, a result under their labels out."""

import functools
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from contextlib import closing
from random import Random
from typing import Any, TypeVar

import numpy as np

from icosian import algorithms, cycles, records
from icosian.actors.blame import brief
from icosian.actors.errors import IcosianError, InputError, RunError
from icosian.actors.node import Node
from icosian.files import PathLike, check_outputs
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.builder import as_graph, counted
from icosian.graphs.graph import Ints
from icosian.graphs.limits import check_memory
from icosian.protocols.outcome import Failure, Place
from icosian.results import Audit, CycleResult, Reason, RunResult
from icosian.runtime.accounting import Ledger, totals
from icosian.runtime.audit import Auditor
from icosian.runtime.coordinator import Coordinator
from icosian.runtime.loop import run_blocking
from icosian.runtime.observer import Observer
from icosian.runtime.options import RunOptions
from icosian.runtime.process import tuned_for
from icosian.runtime.topology import Topology
from icosian.traces.writer import TraceWriter
from icosian.version import __version__

T = TypeVar("T")
R = TypeVar("R", bound=RunResult[Any] | CycleResult)


class Job:
    def __init__(
        self,
        graph: Any,
        options: RunOptions,
        inputs: Mapping[Any, Any] | None = None,
        observers: Sequence[Observer] = (),
        trace: PathLike | None = None,
        about: Mapping[str, Any] | None = None,
    ) -> None:
        """`about` adds to the trace's header what only the caller knows."""
        check_outputs([trace])
        self._trace, self._about = trace, about or {}
        self.graph = as_graph(graph, options.weight)
        self.options = options
        self.observers = list(observers)
        check_memory(self.graph.n, self.graph._expected_m)
        self.topology = self._topology(inputs)
        self._coordinator: Coordinator | None = None

    def wait(self, method: Callable[..., Coroutine[Any, Any, T]], *args: Any) -> T:
        """Runs `run` or `find_cycle` on a loop of its own."""
        try:
            return run_blocking(lambda: method(*args), self._halt)
        except IcosianError as error:
            # Its text has the protocol's line; the loop's frames would only bury that.
            raise error.with_traceback(None) from error.__cause__

    def _halt(self) -> None:
        if self._coordinator is not None:
            self._coordinator.halt()

    async def run(self, protocol: Callable[[Node], Coroutine[Any, Any, T]]) -> RunResult[T]:
        name = getattr(getattr(protocol, "func", protocol), "__name__", "protocol")
        return await self._traced(lambda: self._run(protocol), name, None)

    async def find_cycle(self, algorithm: str, options: algorithms.CycleOptions) -> CycleResult:
        return await self._traced(lambda: self._find_cycle(algorithm, options), algorithm, options)

    async def _traced(
        self, work: Callable[[], Awaitable[R]], name: str, cycle: algorithms.CycleOptions | None
    ) -> R:
        if self._trace is None:
            return await work()
        about = records.about(name, self.topology.n, self.topology.m, self.options, cycle) | dict(
            self._about
        )
        with closing(TraceWriter(self._trace, self.topology, about)) as writer:
            self.observers.append(writer)
            try:
                result = await work()
            except RunError as error:
                writer.end(records.of_error(error))
                raise
            writer.end(records.of_result(result))
        return result

    async def _run(self, protocol: Callable[[Node], Coroutine[Any, Any, T]]) -> RunResult[T]:
        outputs, counts = await self._emulate(protocol)
        return RunResult(outputs=dict(zip(self.topology.labels, outputs, strict=True)), **counts)

    async def _find_cycle(self, algorithm: str, options: algorithms.CycleOptions) -> CycleResult:
        chosen, topology = algorithms.named(algorithm, options.variant), self.topology
        counters = {"steps": 0, "rotations": 0}
        if proof := cycles.obstacle(topology.labels, topology.m, topology.neighbors):
            return CycleResult(
                status="impossible", reason=proof, counters=counters, **self._known()
            )

        bandwidth, least = self.options.bits(topology.n), chosen.least_bandwidth(topology.n)
        if bandwidth is not None and bandwidth < least:
            raise InputError(
                f"{algorithm} needs a bandwidth of {least} bits at n = {topology.n}, "
                f"and {bandwidth} is too little"
            )

        outcomes, counts = await self._emulate(
            functools.partial(chosen.protocol, settings=options.settings())  # type: ignore[call-arg]
        )
        first = max(outcomes, key=lambda outcome: outcome.attempts)  # Upcast's root knows best.
        counts["counters"] = counters | counts["counters"]
        counts |= {"colors": first.colors, "attempts": first.attempts}
        if isinstance(first.result, Place):
            ring = cycles.assemble([outcome.result for outcome in outcomes])
            cycle = [topology.labels[id] for id in ring]
            if fault := cycles.first_fault(self.graph, cycle):
                raise AssertionError(f"{algorithm} gave a false cycle: {fault}")
            return CycleResult(status="found", cycle=cycle, **counts)
        if first.result is Failure.DISCONNECTED:
            proof = Reason("disconnected", f"the graph is disconnected: {first.result.value}")
            return CycleResult(status="impossible", reason=proof, **counts)
        reason = _why_not(first.result, first.attempts, counts["counters"])
        return CycleResult(status="not_found", reason=reason, **counts)

    async def _emulate(self, protocol: Any) -> tuple[list[Any], dict[str, Any]]:
        start = time.perf_counter()
        self._coordinator = run = Coordinator(protocol, self.topology, self.options, self.observers)
        auditor = Auditor(self.topology.n, run.outputs) if self.options.audit else None
        if auditor:
            run.observers.append(auditor)
        with tuned_for(run, self.topology.n):
            await run.run()
        outputs = [run.outputs[id] for id in range(self.topology.n)]
        return outputs, self._known() | totals([Ledger.of(run.net)]) | {
            "audit": auditor and self._audit(auditor),
            "seconds": time.perf_counter() - start,
        }

    def _audit(self, auditor: Auditor) -> Audit:
        columns = (auditor.peak, auditor.received)
        return Audit(*(dict(zip(self.topology.labels, c, strict=True)) for c in columns))

    def _known(self) -> dict[str, Any]:
        bandwidth = self.options.bits(self.topology.n)
        return {"labels": self.topology.labels, "bandwidth": bandwidth, "version": __version__}

    def _topology(self, inputs: Mapping[Any, Any] | None) -> Topology:
        labels = self.graph.labels
        if (ids := self._ids()) is not None:
            labels = tuple(labels[place] for place in np.argsort(ids))
        rows, weights = neighbor_lists(self.graph, ids)
        by_id = {}
        if inputs is not None:
            _check_keys("inputs", inputs, labels)
            by_id = {id: inputs[label] for id, label in enumerate(labels) if label in inputs}
        return Topology(len(labels), self.graph.m, labels, rows, weights, by_id)

    def _ids(self) -> Ints | None:
        """The id of each of the graph's labels, or None where that is its position."""
        labels, asked = self.graph.labels, self.options.ids
        if isinstance(asked, Mapping):
            _check_keys("ids", asked, labels)
            if sorted(asked.values()) != list(range(len(labels))):
                raise InputError(f"ids must give every label its own id in 0..{len(labels) - 1}")
            return np.array([asked[label] for label in labels], np.int64)
        if asked == "sorted":
            return None
        shuffled = Random(f"{self.options.seed}/ids").sample(range(len(labels)), len(labels))
        return np.array(shuffled, np.int64)


def _check_keys(option: str, mapping: object, labels: Sequence[Any]) -> None:
    if not isinstance(mapping, Mapping):
        raise InputError(f"{option} must be a mapping from labels, not {brief(mapping)}")
    known = set(labels)
    for key in mapping:
        if key not in known:
            raise InputError(f"{option} has the key {brief(key)}, which is no label of the graph")


def _why_not(failure: Failure, attempts: int, counters: Mapping[str, int]) -> Reason:
    detail = f", after {counted(attempts, 'attempt')}"
    if failure is Failure.STALLED:
        left_out = counted(counters["left_out"], "node")
        detail = f" with {left_out} left out: the graph is too sparse for them, so try dhc2"
    return Reason(failure.code, failure.value + detail)
