"""The one way in which a run starts, from Python, the command and sweeps alike.

keywords or flags -> a checked `Request` -> its graph -> an `Execution` -> a result or a record
"""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from icosian.actors.errors import IcosianError, InputError, RunError
from icosian.actors.wording import brief, spelled
from icosian.graphs.builder import as_graph
from icosian.graphs.graph import Graph, edges_of
from icosian.hamilton.search import Search
from icosian.protocols import catalog
from icosian.protocols.variants import VARIANTS, Settings
from icosian.runs import judging, labels, loading, parameters, records
from icosian.runs.execution import Execution, Result
from icosian.runs.graph_spec import GraphSpec
from icosian.runs.options import CycleOptions, FindCycleOptions, RunOptions
from icosian.runs.records import Record
from icosian.runtime.declaring import completed, options_of
from icosian.runtime.loop import run_blocking
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.observers import Observer
from icosian.runtime.observers.logs import Logs
from icosian.runtime.options import ModelOptions
from icosian.text import jsonable

_TAKES = {
    "on_round": ("round", "states"),
    "adversary": ("round", "sender", "receiver", "message"),
    "inputs": ("graph", "seed"),
    "check": ("graph", "result"),
}
"""The options whose flag may name a function in a file, with that function's arguments."""


class Request:
    """Making one checks all that can be checked without the graph."""

    def __init__(
        self,
        name: str,
        protocol: Callable[..., Any] | None,
        graph: Any,
        given: Mapping[str, Any],
        files: Mapping[str, Any] | None = None,
        modules: loading.Modules | None = None,
    ) -> None:
        """Without a protocol, `name` is a bundled algorithm's. `graph` may be a `GraphSpec`.

        `files` has the options that are to be read from a file, or made by a function, once the
        graph is known; and any `check`. `modules` has the protocol's file.
        """
        self.name = name
        self._protocol = protocol
        self._source = graph
        self._files = dict(files or {})
        for option in sorted(set(given) - set(options_of(RunOptions))):
            if option not in options_of(CycleOptions):
                hint = ": to give your protocol an argument, pass functools.partial(protocol, ...)"
                raise InputError(f"there is no option {option!r}" + hint * (protocol is not None))
            if protocol is not None:
                raise InputError(f"{spelled(option)} is for the bundled algorithms")
        self.options = options = completed(FindCycleOptions, given)
        if options["log"] is None and options["log_messages"]:
            raise InputError("log_messages needs a logger: pass log=structlog.get_logger()")
        if options["log"] is not None and not hasattr(options["log"], "bind"):
            raise InputError(f"log must be a structlog logger, not {brief(options['log'])}")
        if protocol is None:
            catalog.named(name, options["variant"])
            unused = catalog.UNUSED.get(name, ())
            used = {option: value for option, value in given.items() if option not in unused}
            self.options = options = completed(FindCycleOptions, used)
            for fault in filter({**options, **self._files}.get, ("loss", "crash", "adversary")):
                raise InputError(
                    f"{name} cannot run with {spelled(fault)}: the bundled algorithms need every "
                    f"node and message, and of the faults take only {spelled('delay')}"
                )
        if (options["adversary"] or "adversary" in self._files) and (
            options["loss"] or options["delay"]
        ):
            raise InputError(
                f"{spelled('loss' if options['loss'] else 'delay')} does not go with "
                f"{spelled('adversary')}, which alone decides what is lost or late"
            )
        self._described = graph.describe() if isinstance(graph, GraphSpec) else {}
        options["delta"] = options["delta"] or self._described.get("delta")
        modules = modules or {}
        self._called = {
            option: loading.plain_function(option, source, _TAKES[option], modules)
            for option, source in self._files.items()
            if option != "ids" and (option != "inputs" or loading.is_function(source))
        }

    @property
    def functions(self) -> dict[str, Any]:
        """The user's functions that it calls, by keyword."""
        found = {"algorithm": self._protocol, "graph": getattr(self._source, "function", None)}
        return {name: one for name, one in (found | self._called).items() if one is not None}

    @classmethod
    def named(
        cls,
        algorithm: str,
        graph: GraphSpec,
        given: Mapping[str, Any],
        params: Mapping[str, Any],
        files: Mapping[str, Any] | None = None,
    ) -> "Request":
        """As the command and sweeps ask: a bundled algorithm, or FILE.py:FUNCTION."""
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

    @functools.cached_property
    def graph(self) -> Graph:
        source = self._source
        if isinstance(source, GraphSpec):
            source, self._described = source.load()
        graph = as_graph(source, self.options["weight"])
        if self._protocol is None:
            edges_of(graph).restrictions.refuse("a search for a cycle ignores")
        return graph

    def run(self, observers: Sequence[Observer] = (), ranks: Collective | None = None) -> Result:
        """On an event loop of its own."""
        execution = self._execution(observers, ranks)
        try:
            return run_blocking(lambda: execution.run(self._work(), self.about()), execution.halt)
        except IcosianError as error:
            # Its text has the protocol's line; the loop's frames would only bury that.
            raise error.with_traceback(None) from error.__cause__

    async def run_async(self, ranks: Collective | None) -> Result:
        return await self._execution((), ranks).run(self._work(), self.about())

    def record(self, observers: Sequence[Observer] = (), ranks: Collective | None = None) -> Record:
        """Runs it. A fault of the protocol becomes the record's `reason`."""
        try:
            result = self.run(observers, ranks)
        except RunError as error:
            return records.complete(self.about(), records.of_error(error))
        except judging.Objection as objection:
            return records.complete(self.about(), objection.args[0])
        ending = records.of_result(result)
        if "check" in self._called and ending["status"] in ("done", "found"):
            ending |= judging.judged(self._called["check"], self.graph, result)
        return records.complete(self.about(), ending)

    def about(self, loaded: bool = True) -> Record:
        """What a record or a trace says of the run beforehand."""
        n, m = (self.graph.n, self.graph.m) if loaded else (self._source.n, None)
        options: dict[str, Any] = {**self.options, "colors": self._colors(n), **self._files}
        if bundled := self._protocol is None:  # Only what the run uses is recorded.
            unused = catalog.UNUSED.get(self.name, ())
            options |= dict.fromkeys(unused)
            if "colors" in unused or self.options["colors"]:  # Then δ can only shape the graph.
                options["delta"] = self._described.get("delta")
        names = [*(options_of(CycleOptions) if bundled else ()), *options_of(ModelOptions)]
        kept = {
            name: loading.named(options[name]) for name in names if name not in ("variant", "seed")
        }
        if isinstance(self._source, GraphSpec):
            kept["inputs"] = loading.named(self._files.get("inputs"))
            if "check" in self._files:
                kept["check"] = loading.named(self._files["check"])
            if isinstance(self._protocol, functools.partial):
                kept["params"] = self._protocol.keywords
        return {
            "algorithm": self.name,
            "variant": options["variant"] if bundled else None,
            "n": n,
            "m": m,
            "seed": options["seed"],
            "graph": self._described,
            "options": jsonable(kept),
        }

    def _colors(self, n: int | None) -> int | None:
        """As asked, up to n, or the paper's for δ. None leaves them to the graph's density."""
        colors, delta = self.options["colors"], self.options["delta"]
        if self._protocol is None and colors is None and delta and n:
            return catalog.named(self.name).paper_colors(n, delta)
        return min(colors, n) if colors and n else colors

    def _work(self) -> Any:
        if self._protocol is not None:
            return self._protocol
        options = self.options
        variant, colors = VARIANTS[options["variant"]], self._colors(self.graph.n)
        settings = Settings(variant, colors, options["max_attempts"], options["step_budget"])
        return Search(self.name, catalog.named(self.name), settings, options["delay"] is not None)

    def _execution(self, observers: Sequence[Observer], ranks: Collective | None) -> Execution:
        options, graph = self.options, self.graph
        if self._files:
            read = {name: self._read(name) for name in self._files if name != "check"}
            options = completed(FindCycleOptions, {**options, **read})
        if options["crash"] and isinstance(self._source, GraphSpec):  # Flags give labels as text.
            options = options | {"crash": labels.with_labels(options["crash"], graph.labels)}
        if options["log"] is not None:
            observers = [*observers, Logs(options["log"], options["log_messages"])]
        return Execution(graph, options, observers, ranks)

    def _read(self, option: str) -> Any:
        if (function := self._called.get(option)) is None:
            return labels.load_by_label(self._files[option], self.graph.labels)
        if option != "inputs":
            return judging.watching(function) if option == "on_round" else function
        if (inputs := loading.call(option, function, self.graph, self.options["seed"])) is None:
            raise InputError(f"the function of {spelled(option)} returned None, not a mapping")
        return inputs


@contextmanager
def on_ranks(comm: Any) -> Iterator[Collective | None]:
    """An error inside it, on any rank, reaches them all."""
    ranks = None if comm is None else Collective(comm)
    with ranks.guard() if ranks else nullcontext():
        yield ranks
