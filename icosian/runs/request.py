"""A run as the command and sweeps ask for it: a plan, with a graph and options still to be read."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import Deadlock, InputError, ModelViolation, ProtocolError, QueueFull
from icosian.actors.wording import as_option
from icosian.declaring import checked, options_of
from icosian.graphs.graph import Graph
from icosian.mpi.collective import Collective
from icosian.protocols import catalog
from icosian.runs import judging, labels, loading, parameters, records
from icosian.runs.execution import Execution
from icosian.runs.graph_spec import GraphSpec
from icosian.runs.options import FindCycleOptions, TrialOptions
from icosian.runs.plan import OPTIONS, Plan
from icosian.runs.records import Record
from icosian.runtime.ending import Ending
from icosian.runtime.observer import Observer

LOADED = {
    name: option
    for name, option in (options_of(TrialOptions) | OPTIONS).items()
    if option.takes or option.by_label
}
"""The options whose value may be a function in a file, or a JSON file."""


class Request:
    """Making one checks all that can be checked without the graph."""

    def __init__(
        self,
        name: str,
        protocol: Callable[..., Any] | None,
        graph: GraphSpec,
        given: Mapping[str, Any],
        files: Mapping[str, Any],
        modules: loading.Modules | None = None,
    ) -> None:
        """`files` has the sources of the options in `LOADED`, and `modules` the protocol's file."""
        plan = Plan.of(name, protocol, given, files)
        self._source = graph
        self._described = graph.describe()
        self.plan = plan.replacing(delta=plan.options["delta"] or self._described.get("delta"))
        self._files = dict(files)
        modules = modules or {}
        self._called = {
            name: loading.plain_function(name, source, option.takes, modules)
            for name, source in files.items()
            if (option := LOADED[name]).takes
            and (not option.by_label or loading.is_function(source))
        }

    @classmethod
    def named(
        cls,
        algorithm: str,
        graph: GraphSpec,
        given: Mapping[str, Any],
        params: Mapping[str, Any],
        files: Mapping[str, Any],
    ) -> "Request":
        """For a bundled algorithm, or FILE.py:FUNCTION."""
        if loading.is_own(algorithm):
            modules: loading.Modules = {}
            protocol = parameters.bind(loading.load_function(algorithm, modules), params)
            return cls(algorithm, protocol, graph, given, files, modules)
        try:
            catalog.named(algorithm)
        except InputError as error:
            raise InputError(f"{error}, or your own FILE.py:FUNCTION") from None
        if params:
            raise InputError(f"{parameters.params_option()} is for your own protocol")
        return cls(algorithm, None, graph, given, files)

    @property
    def functions(self) -> dict[str, Any]:
        """The user's functions that it calls, by keyword."""
        found = {"algorithm": self.plan.protocol, "graph": self._source.function}
        return {name: one for name, one in (found | self._called).items() if one is not None}

    @functools.cached_property
    def graph(self) -> Graph:
        graph, self._described = self._source.load()
        return self.plan.graph_of(graph)

    def record(self, observers: Sequence[Observer] = (), ranks: Collective | None = None) -> Record:
        """Runs it. What the protocol does wrong becomes the record's `reason`."""
        ending = Execution(self._whole_plan(), self.graph, observers, ranks, self.heading).wait()
        if self.plan.protocol is None and not _is_users_doing(ending, self.plan):
            raise AssertionError(f"{self.plan.name} failed: {ending.error}") from ending.error
        record = records.of_ending(ending)
        if "check" in self._called and record["status"] in ("done", "found"):
            record |= judging.judged(self._called["check"], self.graph, ending.result)
        return records.complete(self.heading(), record)

    def heading(self, loaded: bool = True) -> Record:
        """What a record or a trace says of the run beforehand."""
        n, m = (self.graph.n, self.graph.m) if loaded else (self._source.n, None)
        more = {"inputs": None, **self._files}
        if isinstance(self.plan.protocol, functools.partial):
            more["params"] = self.plan.protocol.keywords
        return self.plan.heading(n, m, self._described, **more)

    def _whole_plan(self) -> Plan:
        """With the options that depend on the graph."""
        read = {name: self._read(name) for name in self._files if name in OPTIONS}
        if crash := self.plan.options["crash"]:  # Flags give labels as text.
            read["crash"] = labels.with_labels(crash, self.graph.labels)
        return self.plan.replacing(**checked(FindCycleOptions, read))

    def _read(self, name: str) -> Any:
        if (function := self._called.get(name)) is None:
            return labels.load_by_label(self._files[name], self.graph.labels)
        if not LOADED[name].by_label:  # The run itself calls it.
            return function
        if (made := loading.call(name, function, self.graph, self.plan.options["seed"])) is None:
            raise InputError(f"the function of {as_option(name)} returned None, not a mapping")
        return made


def _is_users_doing(ending: Ending, plan: Plan) -> bool:
    """A bundled algorithm may pass a limit that the user set. Any other failure of it is a bug."""
    if isinstance(error := ending.error, QueueFull):
        return bool(plan.options["queue_size"] < OPTIONS["queue_size"].default)
    is_failure = isinstance(error, Deadlock | ModelViolation | ProtocolError)
    return ending.status == "stopped" or not is_failure
