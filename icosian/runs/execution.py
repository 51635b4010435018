"""Executes one run: a graph and checked options in, a result under the user's labels out."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from icosian.actors.errors import InputError, RunError
from icosian.actors.node import Protocol
from icosian.actors.port import Port
from icosian.actors.snapshot import ReadOnly
from icosian.actors.wording import spelled
from icosian.files import check_outputs
from icosian.graphs.graph import Graph, edges_of
from icosian.graphs.limits import check_memory
from icosian.hamilton import proofs
from icosian.hamilton.search import NO_STEPS, Search
from icosian.runs import records
from icosian.runs.judging import Objection
from icosian.runs.labels import place
from icosian.runs.options import RunOptions
from icosian.runs.results import Audit, CycleResult, RunResult
from icosian.runtime.accounting import Ledger, totals
from icosian.runtime.coordinator import Coordinator
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.mpi.shards import Shards
from icosian.runtime.observers import Observer
from icosian.runtime.observers.audit import Auditor
from icosian.runtime.observers.states import OnRound, by_label
from icosian.runtime.options import bandwidth_bits
from icosian.runtime.process import tuned_for
from icosian.traces.writer import TraceWriter
from icosian.version import __version__

T = TypeVar("T")
Result = RunResult[Any] | CycleResult

_NEED_ALL_NODES = ("audit", "trace", "on_round", "adversary")


@dataclass
class Prelude(Observer):
    """Work to do once the run is sure to start. Its time is not the run's."""

    work: Callable[[], object]
    seconds: float = 0

    def start(self, ports: Sequence[Port]) -> None:
        start = time.perf_counter()
        self.work()
        self.seconds = time.perf_counter() - start


class Execution:
    def __init__(
        self,
        graph: Graph,
        options: RunOptions,
        observers: Sequence[Observer],
        ranks: Collective | None,
    ) -> None:
        self._graph = graph
        self._options = options
        self._observers = list(observers) if ranks is None or ranks.rank == 0 else []
        self._coordinator: Coordinator | None = None
        self._shards = None
        if ranks is not None:
            for name in filter(options.get, _NEED_ALL_NODES):
                raise InputError(
                    f"{spelled(name)} cannot work across ranks: it needs all nodes in one process"
                )
            self._shards = Shards(ranks, graph.n, observers)
        check_outputs([options["trace"]], [edges_of(graph).file])
        share = 1 / ranks.size if ranks else 1
        check_memory(graph.n * share, edges_of(graph).expected_count * share)
        self._topology = place(graph, options, self._shards.own if self._shards else None)
        self._bandwidth = bandwidth_bits(options, graph.n)
        if len(set(self._gather((graph.n, graph.m, options["seed"], self._bandwidth)))) > 1:
            raise InputError("every rank must be given the same graph and options")

    async def run(self, work: Protocol | Search, about: Mapping[str, Any]) -> Result:
        """`about` is for the header of a trace."""
        if (path := self._options["trace"]) is None:
            return await self._result(work)
        with closing(TraceWriter(path, self._topology, about)) as writer:
            self._observers.append(writer)
            try:
                result = await self._result(work)
            except RunError as error:
                writer.fail(records.of_error(error))
                raise
            except Objection as objection:
                writer.fail(objection.args[0])
                raise
            writer.end(records.of_result(result))
        return result

    def halt(self) -> None:
        if self._coordinator is not None:
            self._coordinator.interrupt()

    async def _result(self, work: Protocol | Search) -> Result:
        topology = self._topology
        if not isinstance(work, Search):
            outputs, counts = await self._emulate(work)
            return RunResult(outputs=outputs, **counts)
        if proof := proofs.obstacle(topology.labels, topology.m, topology.neighbors, self._gather):
            for observer in self._observers:  # An older log must not pass for this run's.
                observer.start(())
            facts: dict[str, Any] = self._facts() | {"counters": dict(NO_STEPS)}
            return CycleResult(status="impossible", reason=proof, **facts)
        work.check_bandwidth(self._bandwidth, topology.n)
        outcomes, counts = await self._emulate(work.protocol)
        verdict = work.verdict(
            self._graph, topology.labels, list(outcomes.values()), counts["counters"]
        )
        return CycleResult(**counts | verdict)

    async def _emulate(self, protocol: Protocol) -> tuple[dict[Any, Any], dict[str, Any]]:
        """What each node returned, by label, and the fields that all results have."""
        start, n = time.perf_counter(), self._topology.n
        run = Coordinator(protocol, self._topology, self._options, self._observers, self._shards)
        self._coordinator = run
        if auditor := Auditor(n, run.tasks.outputs) if self._options["audit"] else None:
            run.observers.append(auditor)
        if on_round := self._options["on_round"]:
            run.observers.append(OnRound(on_round, run.net, self._topology.labels))
        with self._shards.ranks.guard() if self._shards else nullcontext(), tuned_for(run, n):
            await run.run()

        labels = self._topology.labels
        outputs = by_label(labels, *self._gather(run.tasks.outputs))
        counts = self._facts() | totals(self._gather(Ledger.of(run.net)))
        counts["states"] = ReadOnly(by_label(labels, *self._gather(run.net.states)))
        counts["crashed"] = [labels[id] for id in counts["crashed"]]
        if auditor:
            counts["audit"] = Audit(self._by_label(auditor.peak), self._by_label(auditor.received))
        start += sum(one.seconds for one in self._observers if isinstance(one, Prelude))
        return outputs, counts | {"seconds": time.perf_counter() - start}

    def _facts(self) -> dict[str, Any]:
        """The fields that a result has even if no node ran."""
        return {
            "labels": self._topology.labels,
            "bandwidth": self._bandwidth,
            "shards": self._shards and self._shards.report(),
            "version": __version__,
        }

    def _gather(self, value: T) -> list[T]:
        """From each process that takes part."""
        return self._shards.ranks.gather(value) if self._shards else [value]

    def _by_label(self, values: Sequence[T]) -> dict[Any, T]:
        return dict(zip(self._topology.labels, values, strict=True))
