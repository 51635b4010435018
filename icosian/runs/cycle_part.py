"""A bundled algorithm as a part of another protocol. It is set up as `find_cycle` sets it up."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

from icosian.actors.assumptions import needs_all_mail, needs_prompt_mail
from icosian.actors.errors import InputError
from icosian.actors.node import Node
from icosian.actors.wording import as_flags
from icosian.declaring import options_of
from icosian.hamilton.search import Search
from icosian.protocols.outcome import Place, raise_if_bug
from icosian.protocols.toolkit.election import Picked
from icosian.protocols.toolkit.tree import out_of_step
from icosian.runs.options import CycleOptions
from icosian.runs.plan import OPTIONS, Plan


@needs_all_mail
@needs_prompt_mail
async def hamiltonian_cycle(
    node: Node, algorithm: str = "dhc2", **options: Unpack[CycleOptions]
) -> tuple[int, int] | None:
    """Runs a bundled algorithm, and returns this node's predecessor and successor on the cycle.

    If it finds none, every node gets None. `options` are those that `find_cycle` has for the
    algorithm. All must enter in one round. A component leaves in one round, with no mail behind.

    >>> from icosian import graphs, run
    >>> run(hamiltonian_cycle, graphs.complete(3)).outputs
    {0: (1, 2), 1: (2, 0), 2: (0, 1)}
    """
    search = _search(node, algorithm, options)
    if node.n < 3:
        return None
    await _refuse_stray_picks(node)
    result = (await search.protocol(node)).result
    await _refuse_stray_picks(node)
    if not isinstance(result, Place):
        raise_if_bug(result)
        return None
    assert result.pred is not None and result.succ is not None  # The final check has seen to that.
    return result.pred, result.succ


def _search(node: Node, algorithm: str, options: Mapping[str, Any]) -> Search:
    for name in options:
        if name in OPTIONS and name not in options_of(CycleOptions):
            raise InputError(f"{name} is an option of the whole run, not of hamiltonian_cycle")
    before = as_flags.set(False)  # These options are keywords, also when the command runs them.
    try:
        plan = Plan.of(algorithm, None, options)
    finally:
        as_flags.reset(before)
    if node.knowledge != "KT1":
        raise InputError(
            f"hamiltonian_cycle needs the neighbors' ids, which {node.knowledge} nodes do not know"
        )
    return cast(Search, plan.search(node.n))


async def _refuse_stray_picks(node: Node) -> None:
    """`Picked` is sent on entry and read a round later, unless the two nodes are out of step."""
    for sender, _ in await node.receive(Picked, until=node.round):
        raise out_of_step("hamiltonian_cycle", f"node {sender} entered in another round")
