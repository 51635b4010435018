"""`explore`."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief
from icosian.exploring import enumeration, sampling, shrinking, wording
from icosian.exploring.activity import Activity
from icosian.exploring.batches import NO_VERDICT, Answer, Item, Runner, Verdict, outcome
from icosian.exploring.bounds import Bounds
from icosian.exploring.report import Case, Reason, Report
from icosian.exploring.scenarios import Scenario
from icosian.files import PathLike, check_outputs, spare_sweeps
from icosian.graphs.arguments import checked_int

Progress = Callable[[int, int | None], object]


def explore(
    protocol: Any,
    n: Any = None,
    *,
    graph: Any = None,
    check: Callable[..., object] | str | None = None,
    values: Iterable[Any] | None = None,
    crashes: int = 0,
    losses: int = 0,
    delay: int | None = None,
    late: int | None = None,
    seeds: int = 1,
    sample: int | None = None,
    max_runs: int = 1_000_000,
    params: Mapping[str, Any] | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    trace: PathLike | None = None,
    **options: Any,
) -> Report:
    """Runs `protocol` on every case within the bounds, smallest first, until one fails.

    The graphs are all connected ones of `n` nodes, or else `graph`: one, a list, or `f(n, seed)`,
    under every order of ids. Each node gets each of `values` as its input. Up to `crashes` nodes
    crash, `losses` messages are lost, and `late` ones take up to `delay` rounds. `sample` draws so
    many cases in place of all. `options` are those of `run`.

    A case fails if its run raises, or if `check(graph, result)` is False or fails an assertion. The
    report is true if none did; as text, it says what was covered, or tells the counterexample.

    >>> async def smallest_neighbor(node):
    ...     return min([node.id, *node.neighbors])
    >>> def agree(graph, result):
    ...     return len(set(result.outputs.values())) == 1
    >>> report = explore(smallest_neighbor, n=[2, 3, 4], check=agree)
    >>> report.status, report.counterexample.graph
    ('fails', <Graph of 3 nodes and 2 edges>)
    """
    asked = {"values": values, "crashes": crashes, "losses": losses, "delay": delay, "late": late}
    asked |= {"seeds": seeds, "sample": sample, "max_runs": max_runs}
    bounds = Bounds(protocol, n, graph, check, params or {}, asked | options)
    check_outputs([trace], bounds.files)
    spare_sweeps(trace)
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {brief(executor)}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function f(done, total), not {brief(progress)}")
    runner = Runner(bounds, checked_int(as_option("jobs"), jobs, 1), executor)
    return _Search(bounds, runner, progress or (lambda done, total: None)).report(trace)


class _Search:
    def __init__(self, bounds: Bounds, runner: Runner, progress: Progress) -> None:
        self._bounds, self._runner, self._progress = bounds, runner, progress
        self._found = Answer()
        self._coverage = wording.Coverage()
        size = bounds.asked["sample"]
        total = enumeration.total(bounds) if size is None else size * bounds.asked["seeds"]
        self._coverage.total = total
        self._planned = total and min(total, bounds.asked["max_runs"])

    def report(self, trace: PathLike | None) -> Report:
        found, coverage = self._found, self._coverage
        try:
            self._progress(0, self._planned)
            self._sample() if self._bounds.asked["sample"] else self._exhaust()
        except KeyboardInterrupt:
            coverage.cut_by = "Ctrl-C"
        coverage.drawn = self._bounds.drawn()
        coverage.drawn += [f"the nodes' draws from {name}" for name in sorted(found.drawn_from)]
        counterexample = None
        if found.failure is not None:
            counterexample = self._case(*found.failure, trace=trace)
            if found.failure[1].code in NO_VERDICT:
                raise InputError(wording.no_verdict(self._bounds, counterexample))
        cases: dict[Scenario, Case] = {}
        for _, scenario in found.worst.values():
            cases[scenario] = cases.get(scenario) or self._case(scenario, None)
        worst = {name: cases[scenario] for name, (_, scenario) in found.worst.items()}
        largest = {name: value for name, (value, _) in found.worst.items()}
        text, rows = wording.told(self._bounds, coverage, found.runs, counterexample, largest)
        status = "fails" if counterexample else coverage.status
        return Report.of(
            text, rows, status, found.runs, counterexample, worst, coverage.cut_by == "Ctrl-C"
        )

    def _exhaust(self) -> None:
        for n in self._bounds.sizes:
            for faults in itertools.count():
                self._coverage.reached, before = (n, faults), self._found.runs
                if faults > self._bounds.most_faults:
                    break
                scenarios = enumeration.scenarios(self._bounds, n, faults)
                if not self._run((scenario, None) for scenario in scenarios):
                    return
                if self._found.runs == before:  # No run has room for so many faults.
                    break

    def _sample(self) -> None:
        self._run(sampling.drawn(self._bounds, k) for k in range(self._coverage.total or 0))
        if (failure := self._found.failure) and failure[1].code not in NO_VERDICT:
            self._shrink(*failure)

    def _run(self, items: Iterator[Item]) -> bool:
        """Says whether all ran and passed."""
        left = min(self._bounds.asked["max_runs"] - self._found.runs, sys.maxsize)
        with closing(self._runner.answers(itertools.islice(items, left))) as answers:
            for answer in answers:
                self._found.add(answer)
                self._progress(self._found.runs, self._planned)
        if self._found.failure is None and next(items, None) is not None:
            self._coverage.cut_by = as_option("max_runs", self._bounds.asked["max_runs"])
        return self._found.failure is None and not self._coverage.cut_by

    def _shrink(self, scenario: Scenario, verdict: Verdict) -> None:
        """Only a failure of the same kind counts, or the bug might slip into a duller one."""
        failure: tuple[Scenario, Verdict] | None = scenario, verdict
        while failure is not None:
            scenario = failure[0]
            if scenario.faults and verdict.time_limit is None:
                scenario = sampling.effective(scenario, Activity.of(self._bounds, scenario))
            self._found.failure = scenario, failure[1]
            smaller = ((one, None) for one in shrinking.smaller(self._bounds, scenario))
            answers = self._runner.answers(smaller, only=verdict.code)
            failure = next(filter(None, [answer.failure for answer in answers]), None)

    def _case(
        self, scenario: Scenario, verdict: Verdict | None, trace: PathLike | None = None
    ) -> Case:
        """Runs it again in this process, since a result or an error may not pickle."""
        bounds, result = self._bounds, None
        measures: Mapping[str, float] = {}
        error: BaseException | None = verdict and verdict.time_limit
        is_safe = verdict is None or verdict.code not in NO_VERDICT
        # A node that could not be interrupted would hang this process, and has no round.
        if verdict and verdict.time_limit and not (trace and verdict.time_limit.round):
            is_safe = False
        if is_safe:
            ending, again, measures, _ = outcome(bounds, scenario, trace=trace)
            result, error = None if ending.error else ending.result, ending.error
            if verdict is not None and again is None:
                doubt = "It passed when it ran again, so it does not repeat itself."
                verdict = verdict._replace(message=f"{verdict.message}\n{doubt}")
            verdict = verdict or again
        own = bounds.own_options(scenario)
        if not own["seed"]:
            del own["seed"]
        protocol = bounds.plan.protocol or bounds.plan.name
        reason = verdict and Reason.of(verdict.code, verdict.message)
        options = bounds.options | own
        return Case(protocol, scenario.network.graph, options, result, error, reason, measures)
