"""DHC2: the paper's Algorithm 3. A cycle in each color class, then merges in pairs.

A bridge swaps one edge of each cycle for two edges between them:

    active    ... v --- w ...            ... v     w ...
                                 ->          |     |
    passive   ... u --- u' ...           ... u     u' ...

With n^(1-δ) colors on G(n, c ln n / n^δ) it takes Õ(n^δ) rounds.
"""

from collections import deque
from dataclasses import dataclass
from itertools import islice

from icosian.actors.messages.fields import Count, NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.coloring import Coloring
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.dra import DRA, phase_1, rotation_rounds
from icosian.protocols.outcome import Failure, Place
from icosian.protocols.recovery import halving, recovering
from icosian.protocols.toolkit.neighbors import is_neighbor
from icosian.protocols.toolkit.tree import TreeEdges, gather, spread
from icosian.protocols.variants import Settings, colors_for

SEARCHES = 3


class Adopt(Message):
    """A passive node hangs itself on the active cycle's tree, which so grows by one level."""


class Verify(Message):
    """Active v to passive u. `a` is the size of the active cycle."""

    w: NodeId
    i: Count
    a: Count


class Check(Message):
    """u to its two cycle neighbors: do you neighbor w?"""

    v: NodeId
    w: NodeId
    i: Count
    a: Count


class Bridge(Message):
    """v has index i, and u index j. `size` is the merged cycle's: 0 means no bridge."""

    v: NodeId
    u: NodeId
    u_prime: NodeId
    i: Count
    j: Count
    backward: bool
    """u' is the successor of u, so the passive cycle is walked backward."""
    size: Count


NO_BRIDGE = Bridge(0, 0, 0, 0, 0, False, 0)


@dataclass(slots=True)
class _Cycle:
    """One node's view of its cycle, and of a tree that spans it."""

    place: Place
    size: int
    links: TreeEdges


async def dhc2(node: Node, control: Control, settings: Settings) -> Place:
    """One attempt at Algorithm 3."""
    start = await phase_1(node, control, settings)
    cycle = _Cycle(start.place, start.tree.size, start.tree)
    for level in range(1, (start.coloring.colors - 1).bit_length() + 1):
        with node.phase("merge"):
            await _merge_pairs(control, cycle, start.coloring, level, settings)
    return cycle.place


async def _merge_pairs(
    control: Control, cycle: _Cycle, coloring: Coloring, level: int, settings: Settings
) -> None:
    """One level. The pairs that found no bridge search again, while the others wait."""
    failure: Failure | None = Failure.NO_BRIDGE
    for search in range(settings.tries(SEARCHES)):
        if search:
            control.log("retry", reason=Failure.NO_BRIDGE.code)
        if failure:
            failure = await _merge(control.node, cycle, coloring, level, settings)
        verdict = await control.barrier(failure)
        if verdict.failure is not Failure.NO_BRIDGE:
            break
    if verdict.failure:
        raise BadLuck(verdict.failure)


async def _merge(
    node: Node, cycle: _Cycle, coloring: Coloring, level: int, settings: Settings
) -> Failure | None:
    """At each level a cycle holds `width` colors, and goes by the lowest of them."""
    width = 2 ** (level - 1)
    number = (coloring.own - 1) // width
    partner = (number ^ 1) * width + 1
    if partner > coloring.colors:
        return None  # The odd one out waits a level.
    theirs = range(partner, partner + width)
    limit = settings.variant.questions
    if number % 2:
        return await _passive(node, cycle, next(coloring.neighbors_among(theirs), None), limit)
    asked = list(islice(coloring.neighbors_among(theirs), limit))
    return await _active(node, cycle, asked, level, color=partner - width)


async def _active(
    node: Node, cycle: _Cycle, asked: list[int], level: int, color: int
) -> Failure | None:
    place = cycle.place
    assert place.succ is not None
    node.broadcast(Verify(place.succ, place.index, cycle.size), to=asked)
    adopted = [sender for sender, _ in await node.next_round(Adopt)]
    links = TreeEdges(cycle.links.parent, (*cycle.links.children, *adopted))
    bridge = await spread(node, links, await gather(node, links, NO_BRIDGE, _smaller))
    if not bridge.size:
        return Failure.NO_BRIDGE

    if node.id == bridge.v:
        v, w, u, u_prime = node.id, place.succ, bridge.u, bridge.u_prime
        removed, added = ((v, w), (u, u_prime)), ((v, u), (w, u_prime))
        node.log("bridge", merge_level=level, color=color, removed=removed, added=added)
        place.succ = u
    elif place.pred == bridge.v:
        place.pred = bridge.u_prime
    place.index = active_index(place.index, bridge.i, b=bridge.size - cycle.size)
    cycle.size, cycle.links = bridge.size, links
    return None


async def _passive(
    node: Node, cycle: _Cycle, parent: int | None, limit: int | None
) -> Failure | None:
    place = cycle.place
    if parent is not None:
        node.send(parent, Adopt())
    candidate, w = await _search(node, cycle, limit)
    if parent is None:
        return Failure.NO_PARTNER
    links = TreeEdges(parent, ())
    bridge = await spread(node, links, await gather(node, links, candidate, _smaller))
    if not bridge.size:
        return Failure.NO_BRIDGE

    if bridge.backward:
        place.turn_around()
    if node.id == bridge.u:
        place.pred = bridge.v
    elif node.id == bridge.u_prime:
        place.succ = w
    place.index = passive_index(place.index, bridge.i, bridge.j, cycle.size, bridge.backward)
    cycle.size, cycle.links = bridge.size, links
    return None


async def _search(node: Node, cycle: _Cycle, limit: int | None) -> tuple[Bridge, int | None]:
    """Passes on questions as u, and answers them as u'. Returns its best bridge, with its w."""
    place, b = cycle.place, cycle.size
    assert place.pred is not None and place.succ is not None
    best, w = NO_BRIDGE, None
    questions = deque(islice(await node.next_round(Verify), limit))
    while True:
        if questions:  # An edge takes one a round, so this is where the printed merge congests.
            v, verify = questions.popleft()
            node.broadcast(Check(v, verify.w, verify.i, verify.a), to=(place.pred, place.succ))
        checks = await node.next_round(Check)
        for u, check in checks:
            if is_neighbor(node, check.w):
                backward = u == place.pred
                j = (place.index - 2) % b + 1 if backward else place.index % b + 1
                bridge = Bridge(check.v, u, node.id, check.i, j, backward, check.a + b)
                if _smaller(best, bridge) is bridge:
                    best, w = bridge, check.w
        if not checks and not questions:  # Questions come without gaps, so silence is their end.
            return best, w


def _smaller(a: Bridge, b: Bridge) -> Bridge:
    if not (a.size and b.size):
        return b if b.size else a
    return b if (b.v, b.u, b.u_prime) < (a.v, a.u, a.u_prime) else a


def active_index(x: int, i: int, b: int) -> int:
    return x if x <= i else x + b


def passive_index(y: int, i: int, j: int, b: int, backward: bool) -> int:
    return i + 1 + (j - y if backward else y - j) % b


_ROUNDS = Bound(
    "n^δ ln²n / ln ln n", lambda n, delta, c: rotation_rounds(n, delta), depends_on=("n", "delta")
)
DHC2 = Algorithm(
    recovering(dhc2, halving),
    (*DRA.messages, Adopt, Verify, Check, Bridge),
    events={**DRA.events, "retry": (), "bridge": ("removed", "added")},
    bounds={"rounds": _ROUNDS},
    paper_colors=colors_for,
)
