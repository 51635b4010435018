"""`run`, `find_cycle` and `verify`."""

from __future__ import annotations

import os
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, Unpack

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.actors.node import Node
from icosian.graphs.builder import as_graph
from icosian.graphs.graph import Graph
from icosian.hamilton import verifying
from icosian.hamilton.options import CycleOptions
from icosian.hamilton.search import search
from icosian.runs.execution import Job
from icosian.runs.results import CycleResult, RunResult
from icosian.runtime.mpi.collective import Collective
from icosian.runtime.observers.logs import Logs
from icosian.runtime.options import RunOptions

if TYPE_CHECKING:
    import networkx as nx

T = TypeVar("T")


class _Options(TypedDict, total=False):
    seed: int
    bandwidth: int | Literal["auto", "unlimited"]
    queue_size: int
    max_rounds: int | None
    ids: Literal["sorted", "random"] | Mapping[Any, int]
    inputs: Mapping[Any, Any] | None
    weight: str | int | None
    stop_when_quiet: bool
    audit: bool
    shuffle: int | None
    log: Any
    log_messages: bool
    trace: str | os.PathLike[str] | None
    comm: Any


def run(
    protocol: Callable[[Node], Coroutine[Any, Any, T]],
    graph: Graph | nx.Graph[Any],
    *,
    seed: int = 0,
    bandwidth: int | Literal["auto", "unlimited"] = "auto",
    queue_size: int = 8,
    max_rounds: int | None = None,
    ids: Literal["sorted", "random"] | Mapping[Any, int] = "sorted",
    inputs: Mapping[Any, Any] | None = None,
    weight: str | int | None = None,
    stop_when_quiet: bool = False,
    audit: bool = False,
    shuffle: int | None = None,
    log: Any = None,
    log_messages: bool = False,
    trace: str | os.PathLike[str] | None = None,
    comm: Any = None,
) -> RunResult[T]:
    """Runs `protocol`, an async function of one `Node`, on every node of `graph`.

    >>> from icosian import graphs
    >>> async def degree(node):
    ...     return len(node.neighbors)
    >>> run(degree, graphs.gnp(3, 1.0)).outputs
    {0: 2, 1: 2, 2: 2}
    """
    options = {name: value for name, value in locals().items() if name in _Options.__annotations__}
    with _job(graph, options) as job:
        return job.wait(Job.run, protocol)


async def run_async(
    protocol: Callable[[Node], Coroutine[Any, Any, T]],
    graph: Graph | nx.Graph[Any],
    **options: Unpack[_Options],
) -> RunResult[T]:
    """`run`, on the caller's event loop."""
    with _job(graph, options) as job:
        return await job.run(protocol)


def find_cycle(
    graph: Graph | nx.Graph[Any],
    algorithm: str = "dhc2",
    *,
    variant: str = "tuned",
    colors: int | None = None,
    max_attempts: int | None = None,
    step_budget: float = 7,
    **options: Unpack[_Options],
) -> CycleResult:
    """Looks for a Hamiltonian cycle with a bundled algorithm. It takes the options of `run` too.

    >>> from icosian import graphs
    >>> find_cycle(graphs.gnp(100, 0.5, seed=1), "dhc2", seed=1).status
    'found'
    """
    chosen = _cycle_options(variant, colors, max_attempts, step_budget)
    with _job(graph, options) as job:
        return job.wait(search, algorithm, chosen)


async def find_cycle_async(
    graph: Graph | nx.Graph[Any],
    algorithm: str = "dhc2",
    *,
    variant: str = "tuned",
    colors: int | None = None,
    max_attempts: int | None = None,
    step_budget: float = 7,
    **options: Unpack[_Options],
) -> CycleResult:
    """`find_cycle`, on the caller's event loop."""
    chosen = _cycle_options(variant, colors, max_attempts, step_budget)
    with _job(graph, options) as job:
        return await search(job, algorithm, chosen)


def verify(graph: Graph | nx.Graph[Any], cycle: Iterable[Any]) -> str | None:
    """The first fault of `cycle`, which lists each label once; None if it is Hamiltonian.

    >>> from icosian import graphs
    >>> verify(graphs.gnp(4, 1.0), [0, 1, 1, 3])
    'node 1 is visited twice, at positions 2 and 3'
    """
    if not isinstance(cycle, Iterable):
        raise InputError(f"a cycle is a list of labels, not {brief(cycle)}")
    return verifying.first_fault(as_graph(graph), cycle)


def _cycle_options(
    variant: str, colors: int | None, max_attempts: int | None, step_budget: float
) -> CycleOptions:
    return CycleOptions.of(locals())


@contextmanager
def _job(graph: Any, given: Mapping[str, Any]) -> Iterator[Job]:
    options = dict(given)
    ranks = None if (comm := options.pop("comm", None)) is None else Collective(comm)
    with ranks.guard() if ranks else nullcontext():
        yield _checked_job(graph, options, ranks)


def _checked_job(graph: Any, options: dict[str, Any], ranks: Collective | None) -> Job:
    inputs, log = options.pop("inputs", None), options.pop("log", None)
    log_messages, trace = options.pop("log_messages", False), options.pop("trace", None)
    if not isinstance(trace, str | os.PathLike | None):
        raise InputError(f"trace must be a path, not {brief(trace)}")
    if log is None and log_messages:
        raise InputError("log_messages needs a logger: pass log=structlog.get_logger()")
    if log is not None and not hasattr(log, "bind"):
        raise InputError(f"log must be a structlog logger, not {brief(log)}")
    observers = [] if log is None else [Logs(log, log_messages)]
    return Job(graph, RunOptions.of(options), inputs, observers, trace, ranks)
