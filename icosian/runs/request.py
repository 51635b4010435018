"""A run as the command line and sweeps describe it, and the JSON record of its result."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError, RunError
from icosian.graphs.graph import Graph
from icosian.graphs.spec import GraphSpec
from icosian.hamilton.options import CycleOptions
from icosian.hamilton.search import search
from icosian.protocols import catalog
from icosian.runs import loading, records
from icosian.runs.execution import Job
from icosian.runs.records import Record
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.observers import Observer
from icosian.runtime.options import RunOptions
from icosian.text import jsonable


@dataclasses.dataclass(frozen=True)
class Request:
    algorithm: str
    graph: GraphSpec
    options: RunOptions
    cycle: CycleOptions
    params: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    inputs_file: str | None = None
    ids_file: str | None = None
    function: Any = None
    """The protocol itself, where `algorithm` is only its name."""

    @property
    def is_custom(self) -> bool:
        return self.function is not None or loading.names_a_file(self.algorithm)

    def files(self) -> list[str | None]:
        """What it reads."""
        source = self.algorithm.rpartition(":")[0] if self.is_custom else None
        return [self.graph.file, source, self.inputs_file, self.ids_file]

    def protocol(self) -> Any:
        """A user's protocol, ready to run; or None for a bundled algorithm."""
        if not self.is_custom:
            try:
                catalog.named(self.algorithm)
            except InputError as error:
                raise InputError(f"{error}, or your own FILE.py:FUNCTION") from None
            if self.params:
                raise InputError("--param is for your own protocol, FILE.py:FUNCTION")
            return None
        for name in sorted(self.cycle.model_fields_set):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is for the bundled algorithms: yours takes --param")
        return loading.bind(self.function or loading.load_function(self.algorithm), self.params)


class Attempt:
    """A request whose protocol is loaded and whose options are all settled."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._protocol = request.protocol()
        self._described = request.graph.describe()
        self._cycle = cycle = request.cycle
        delta, n = self._described.get("delta"), request.graph.n
        if not self._protocol and cycle.colors is None and delta and n:
            colors = catalog.named(request.algorithm).paper_colors(n, delta)
            self._cycle = cycle.model_copy(update={"colors": colors})

    @functools.cached_property
    def graph(self) -> Graph:
        graph, self._described = self.request.graph.load()
        return graph

    def perform(
        self,
        observers: Sequence[Observer] = (),
        trace: str | None = None,
        ranks: Collective | None = None,
    ) -> Record:
        """Runs it. A fault of the protocol becomes the record's `reason`."""
        request, options, inputs = self.request, self.request.options, None
        if request.inputs_file:
            inputs = loading.load_by_label(request.inputs_file, self.graph.labels)
        if request.ids_file:
            ids = loading.load_by_label(request.ids_file, self.graph.labels)
            options = RunOptions.of(dict(options) | {"ids": ids})
        about = self.about()
        job = Job(self.graph, options, inputs, observers, trace, ranks, about)
        try:
            if self._protocol:
                ending = records.of_result(job.wait(Job.run, self._protocol))
            else:
                ending = records.of_result(job.wait(search, request.algorithm, self._cycle))
        except RunError as error:
            ending = records.of_error(error)
        return records.whole(about, ending)

    def about(self, loaded: bool = True) -> Record:
        request, cycle = self.request, None if self._protocol else self._cycle
        n, m = (self.graph.n, self.graph.m) if loaded else (request.graph.n, None)
        about = records.about(request.algorithm, n, m, request.options, cycle)
        about["graph"] = self._described
        about["options"] |= {
            "ids": request.ids_file or request.options.ids,
            "inputs": request.inputs_file,
        }
        if self._protocol:
            about["options"]["params"] = jsonable(self._protocol.keywords)
        return about
