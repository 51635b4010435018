"""One run from end to end: a user's graph and options in, a result under their labels out."""

import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from contextlib import closing, nullcontext
from typing import Any, TypeVar

from icosian.actors.errors import IcosianError, InputError, RunError
from icosian.actors.node import Node
from icosian.files import PathLike, check_outputs
from icosian.graphs.builder import as_graph
from icosian.graphs.limits import check_memory
from icosian.hamilton.options import CycleOptions
from icosian.runs import records
from icosian.runs.labels import place
from icosian.runs.results import Audit, CycleResult, RunResult
from icosian.runtime.accounting import Ledger, totals
from icosian.runtime.coordinator import Coordinator
from icosian.runtime.loop import run_blocking
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.mpi.shards import Shards
from icosian.runtime.observers import Observer
from icosian.runtime.observers.audit import Auditor
from icosian.runtime.options import RunOptions
from icosian.runtime.process import tuned_for
from icosian.traces.writer import TraceWriter
from icosian.version import __version__

T = TypeVar("T")
R = TypeVar("R", bound=RunResult[Any] | CycleResult)


def _check_shardable(options: RunOptions, trace: PathLike | None) -> None:
    for name, asked in (("audit", options.audit), ("trace", trace)):
        if asked:
            raise InputError(f"{name} cannot work across ranks: it needs all nodes in one process")


class Job:
    def __init__(
        self,
        graph: Any,
        options: RunOptions,
        inputs: Mapping[Any, Any] | None = None,
        observers: Sequence[Observer] = (),
        trace: PathLike | None = None,
        ranks: Collective | None = None,
        about: Mapping[str, Any] | None = None,
    ) -> None:
        """`about` adds to the trace's header what only the caller knows."""
        self.graph = graph = as_graph(graph, options.weight)
        self.options = options
        self._trace, self._about = trace, dict(about or {})
        self._observers = list(observers) if ranks is None or ranks.rank == 0 else []
        self._coordinator: Coordinator | None = None
        self._shards = None
        if ranks is not None:
            _check_shardable(options, trace)
            self._shards = Shards(ranks, graph.n, observers)
        check_outputs([trace])
        share = 1 / ranks.size if ranks else 1
        check_memory(graph.n * share, graph._expected_m * share)
        self.topology = place(graph, options, inputs, self._shards.own if self._shards else None)
        if len(set(self.gather((graph.n, graph.m, options.seed, options.bits(graph.n))))) > 1:
            raise InputError("every rank must be given the same graph and options")

    def gather(self, value: T) -> list[T]:
        """From each process that takes part."""
        return self._shards.ranks.gather(value) if self._shards else [value]

    def wait(self, work: Callable[..., Coroutine[Any, Any, T]], *args: Any) -> T:
        """Runs `work(self, *args)` on a loop of its own."""

        def halt() -> None:
            if self._coordinator is not None:
                self._coordinator.halt()

        try:
            return run_blocking(lambda: work(self, *args), halt)
        except IcosianError as error:
            # Its text has the protocol's line; the loop's frames would only bury that.
            raise error.with_traceback(None) from error.__cause__

    async def run(self, protocol: Callable[[Node], Coroutine[Any, Any, T]]) -> RunResult[T]:
        async def work() -> RunResult[T]:
            outputs, counts = await self.emulate(protocol)
            return RunResult(outputs=self._by_label(outputs), **counts)

        name = getattr(getattr(protocol, "func", protocol), "__name__", "protocol")
        return await self.traced(work, name, None)

    async def traced(
        self, work: Callable[[], Awaitable[R]], name: str, cycle: CycleOptions | None
    ) -> R:
        """Records `work` and its ending, if a trace was asked for."""
        if self._trace is None:
            return await work()
        about = records.about(name, self.graph.n, self.graph.m, self.options, cycle) | self._about
        with closing(TraceWriter(self._trace, self.topology, about)) as writer:
            self._observers.append(writer)
            try:
                result = await work()
            except RunError as error:
                writer.end(records.of_error(error))
                raise
            writer.end(records.of_result(result))
        return result

    async def emulate(self, protocol: Any) -> tuple[list[Any], dict[str, Any]]:
        """What each id returned, and the fields that all results have."""
        start, n = time.perf_counter(), self.topology.n
        run = Coordinator(protocol, self.topology, self.options, self._observers, self._shards)
        self._coordinator = run
        if auditor := Auditor(n, run.outputs) if self.options.audit else None:
            run.observers.append(auditor)
        with self._shards.ranks.guard() if self._shards else nullcontext(), tuned_for(run, n):
            await run.run()

        outputs = [None] * n
        for part in self.gather(run.outputs):
            for id, output in part.items():
                outputs[id] = output
        counts = self.known() | totals(self.gather(Ledger.of(run.net, run.undelivered)))
        if auditor:
            counts["audit"] = Audit(self._by_label(auditor.peak), self._by_label(auditor.received))
        return outputs, counts | {"seconds": time.perf_counter() - start}

    def known(self) -> dict[str, Any]:
        """The fields that a result has even if no node ran."""
        return {
            "labels": self.topology.labels,
            "bandwidth": self.options.bits(self.topology.n),
            "shards": self._shards and self._shards.report(),
            "version": __version__,
        }

    def _by_label(self, values: Sequence[T]) -> dict[Any, T]:
        return dict(zip(self.topology.labels, values, strict=True))
