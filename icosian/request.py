"""A run as the command line and sweeps describe it, and the JSON record of its result."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

from icosian import __version__, algorithms
from icosian.actors.errors import RunError
from icosian.algorithms import CycleOptions
from icosian.graphs.spec import GraphSpec
from icosian.job import Job
from icosian.results import Counts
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


class Attempt:
    """A request whose graph is loaded and whose options are all settled."""

    def __init__(self, request: Request) -> None:
        self.request = request
        algorithm = algorithms.named(request.algorithm)
        self.graph, self._described = request.graph.load()
        self._cycle = request.cycle
        if self._cycle.colors is None and (delta := self._described.get("delta")):
            colors = algorithm.paper_colors(self.graph.n, delta)
            self._cycle = self._cycle.model_copy(update={"colors": colors})

    def perform(self, observers: Sequence[Observer] = ()) -> Record:
        """Runs it. A fault of the protocol becomes the record's `reason`."""
        request = self.request
        job = Job(self.graph, request.options, observers=observers)
        try:
            result = job.wait(job.find_cycle, request.algorithm, self._cycle)
        except RunError as error:
            return self.blank() | {"status": "error", "reason": _fault(error)}
        found = {name: getattr(result, name) for name in ("colors", "attempts", "cycle")}
        found |= {"status": result.status, "reason": jsonable(result.reason)}
        return self.blank() | _counts(result) | found

    def blank(self) -> Record:
        """Every key in its place, with None for what only the run can tell."""
        request = self.request
        options = self._cycle.model_dump(exclude={"variant"})
        options |= request.options.model_dump(exclude={"seed"})
        return {
            "format": FORMAT,
            "version": __version__,
            "status": None,
            "reason": None,
            "algorithm": request.algorithm,
            "variant": self._cycle.variant,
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
            "cycle": None,
        }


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
