"""A bundled algorithm's run, between the host's checks before and after it."""

from collections.abc import Mapping
from functools import partial

from icosian.actors.errors import InputError
from icosian.actors.wording import counted
from icosian.hamilton import proofs, verifying
from icosian.hamilton.options import CycleOptions
from icosian.hamilton.proofs import Reason
from icosian.protocols import catalog
from icosian.protocols.outcome import Failure, Place
from icosian.runs.execution import Job
from icosian.runs.results import CycleResult


async def search(job: Job, algorithm: str, options: CycleOptions) -> CycleResult:
    return await job.traced(partial(_search, job, algorithm, options), algorithm, options)


async def _search(job: Job, algorithm: str, options: CycleOptions) -> CycleResult:
    chosen, topology = catalog.named(algorithm, options.variant), job.topology
    counters = {"steps": 0, "rotations": 0}
    if proof := proofs.obstacle(topology.labels, topology.m, topology.neighbors, job.gather):
        return CycleResult(status="impossible", reason=proof, counters=counters, **job.known())
    bandwidth, least = job.options.bits(topology.n), chosen.least_bandwidth(topology.n)
    if bandwidth is not None and bandwidth < least:
        raise InputError(
            f"{algorithm} needs a bandwidth of {least} bits at n = {topology.n}, "
            f"and {bandwidth} is too little"
        )

    settings = options.settings()
    outcomes, counts = await job.emulate(lambda node: chosen.protocol(node, settings))
    outcome = max(outcomes, key=lambda one: one.attempts)  # In Upcast, only the root counts them.
    counters |= counts["counters"]
    counts |= {"counters": counters, "colors": outcome.colors, "attempts": outcome.attempts}
    if isinstance(outcome.result, Place):
        cycle = [topology.labels[id] for id in verifying.assemble([one.result for one in outcomes])]
        if fault := verifying.first_fault(job.graph, cycle):
            raise AssertionError(f"{algorithm} gave a false cycle: {fault}")
        return CycleResult(status="found", cycle=cycle, **counts)
    if outcome.result is Failure.DISCONNECTED:
        proof = Reason("disconnected", f"the graph is disconnected: {outcome.result.value}")
        return CycleResult(status="impossible", reason=proof, **counts)
    reason = _why_not(outcome.result, outcome.attempts, counters)
    return CycleResult(status="not_found", reason=reason, **counts)


def _why_not(failure: Failure, attempts: int, counters: Mapping[str, int]) -> Reason:
    detail = f", after {counted(attempts, 'attempt')}"
    if failure is Failure.STALLED:
        left_out = counted(counters["left_out"], "node")
        detail = f" with {left_out} left out: the graph is too sparse for them, so try dhc2"
    return Reason(failure.code, failure.value + detail)
