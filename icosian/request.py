"""A run as the command line and sweeps describe it, and the JSON record of its result."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from icosian import __version__, algorithms, loading
from icosian.actors.errors import InputError, RunError
from icosian.algorithms import CycleOptions
from icosian.graphs.spec import GraphSpec
from icosian.job import Job
from icosian.results import Counts, CycleResult, RunResult
from icosian.runtime.observer import Observer
from icosian.runtime.options import RunOptions
from icosian.text import jsonable

FORMAT = 1

Record = dict[str, Any]

_COUNTS = ("rounds", "messages", "bits", "bandwidth", "widest_message", "undelivered")


@dataclasses.dataclass(frozen=True)
class Request:
    algorithm: str
    graph: GraphSpec
    options: RunOptions
    cycle: CycleOptions
    params: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    inputs_file: str | None = None
    ids_file: str | None = None

    @property
    def is_custom(self) -> bool:
        return loading.names_a_file(self.algorithm)

    def files(self) -> list[str | None]:
        """What it reads."""
        source = self.algorithm.rpartition(":")[0] if self.is_custom else None
        return [self.graph.file, source, self.inputs_file, self.ids_file]

    def protocol(self) -> Any:
        """A user's protocol, ready to run; or None for a bundled algorithm."""
        if not self.is_custom:
            try:
                algorithms.named(self.algorithm)
            except InputError as error:
                raise InputError(f"{error}, or your own FILE.py:FUNCTION") from None
            if self.params:
                raise InputError("--param is for your own protocol, FILE.py:FUNCTION")
            return None
        for name in sorted(self.cycle.model_fields_set):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is for the bundled algorithms: yours takes --param")
        return loading.load_protocol(self.algorithm, self.params)


class Attempt:
    """A request whose protocol and graph are loaded, and whose options are all settled."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._protocol = request.protocol()
        self.graph, self._described = request.graph.load()
        self._cycle = cycle = request.cycle
        if not self._protocol and cycle.colors is None and (delta := self._described.get("delta")):
            colors = algorithms.named(request.algorithm).paper_colors(self.graph.n, delta)
            self._cycle = cycle.model_copy(update={"colors": colors})

    def perform(self, observers: Sequence[Observer] = ()) -> Record:
        """Runs it. A fault of the protocol becomes the record's `reason`."""
        request, options, inputs = self.request, self.request.options, None
        if request.inputs_file:
            inputs = loading.load_by_label(request.inputs_file, self.graph.labels)
        if request.ids_file:
            ids = loading.load_by_label(request.ids_file, self.graph.labels)
            options = RunOptions.of(dict(options) | {"ids": ids})
        job = Job(self.graph, options, inputs, observers)
        try:
            if self._protocol:
                return self.blank() | _ran(job.wait(job.run, self._protocol))
            return self.blank() | _searched(
                job.wait(job.find_cycle, request.algorithm, self._cycle)
            )
        except RunError as error:
            return self.blank() | {"status": "error", "reason": _fault(error)}

    def blank(self) -> Record:
        """Every key in its place, with None for what only the run can tell."""
        request, custom = self.request, self._protocol is not None
        options = request.options.model_dump(exclude={"seed"})
        options |= {"ids": request.ids_file or options["ids"], "inputs": request.inputs_file}
        if custom:
            options["params"] = jsonable(self._protocol.keywords)
        else:
            options = self._cycle.model_dump(exclude={"variant"}) | options
        return {
            "format": FORMAT,
            "version": __version__,
            "status": None,
            "reason": None,
            "algorithm": request.algorithm,
            "variant": None if custom else self._cycle.variant,
            "n": self.graph.n,
            "m": self.graph.m,
            "seed": request.options.seed,
            "graph": self._described,
            "options": options,
            **dict.fromkeys((*_COUNTS, "colors", "attempts")),
            "counters": {},
            "phases": [],
            "audit": None,
            "seconds": None,
            "outputs" if custom else "cycle": None,
        }


def _ran(result: RunResult[Any]) -> Record:
    return _counts(result) | {"status": "done", "outputs": jsonable(result.outputs)}


def _searched(result: CycleResult) -> Record:
    names = ("status", "reason", "colors", "attempts", "cycle")
    return _counts(result) | {name: jsonable(getattr(result, name)) for name in names}


def _counts(result: Counts) -> Record:
    return {name: getattr(result, name) for name in _COUNTS} | {
        "counters": result.counters,
        "phases": jsonable(result.phases),
        "audit": result.audit and result.audit.summary(),
        "seconds": result.seconds,
    }


def _fault(error: RunError) -> dict[str, Any]:
    code = re.sub(r"(?<=.)([A-Z])", r"_\1", type(error).__name__).lower()
    return {"code": code, "message": str(error), "node": error.node, "round": error.round}
