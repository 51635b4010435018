"""Step 2: each node learns its cycle and its position on it, in about 2√n rounds.

Walking around a cycle could take n rounds. So the cycles fall into about 2√n segments, each of
which counts from a leader of its own, and the root adds up the distances between the leaders.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from icosian.actors.fields import Count, NodeId
from icosian.actors.message import Message
from icosian.actors.node import Node
from icosian.protocols.outcome import Place
from icosian.protocols.toolkit.backlog import Backlog
from icosian.protocols.toolkit.tree import Tree, broadcast


class Mark(Message):
    """Names a segment by its leader, with size 0; or a cycle, by its first slot."""

    name: NodeId
    size: Count
    offset: int


class Segment(Message):
    leader: NodeId
    next_leader: NodeId
    distance: Count


class Reported(Message):
    """No more segments will come from this subtree."""


class Placed(Message):
    leader: NodeId
    first: NodeId
    size: Count
    position: Count


class Begin(Message):
    length: Count


MESSAGES = (Mark(0, 0, 0), Segment, Reported, Placed, Begin)


class Seat(NamedTuple):
    """The cycles share out the slots 0..n-1. A node's is `first + position`."""

    first: int
    size: int
    position: int


async def number(node: Node, tree: Tree, place: Place) -> tuple[Seat, int]:
    """Gives this node's seat, and the size of the largest cycle, whose first slot is 0."""
    span = math.isqrt(node.n - 1) + 1
    # About n / k nodes wake k rounds early or more: few lead, yet even a tiny cycle has a leader.
    early = min(span, int(1 / (1 - node.rng.random())))
    deadline = node.round + span
    mark, ahead = await _spread(node, place, Mark(node.id, 0, 0), deadline - early, deadline)

    distance = mark.offset + 1 - ahead.offset
    own = Segment(mark.name, ahead.name, distance) if distance else None
    placed, length = await _ask_root(node, tree, own)

    known = Mark(placed.first, placed.size, placed.position + mark.offset) if placed else None
    deadline = node.round + span
    mark, _ = await _spread(node, place, known, node.round if known else deadline, deadline)
    seat = Seat(mark.name, mark.size, mark.offset % mark.size)
    node.log(
        "cover",
        cycle=seat.first,
        size=seat.size,
        position=seat.position,
        pred=place.pred,
        succ=place.succ,
    )
    return seat, length


async def _spread(
    node: Node, place: Place, mark: Mark | None, wake: int, deadline: int
) -> tuple[Mark, Mark]:
    """Continues the first mark to come by round `wake`, or else starts `mark`, and passes it on.

    Gives this node's mark and its successor's.
    """
    assert place.pred is not None and place.succ is not None
    sides = {place.pred, place.succ}  # One edge, on a cycle of two.
    heard = dict(await node.receive(Mark, until=wake))
    if heard:
        sender, first = next(iter(heard.items()))
        mark = Mark(first.name, first.size, first.offset + (1 if sender == place.pred else -1))
    assert mark is not None
    node.broadcast(mark, to=sorted(sides))
    while len(heard) < len(sides):
        heard.update(await node.receive(Mark))
    await node.sleep_until(deadline)
    return mark, heard[place.succ]


async def _ask_root(node: Node, tree: Tree, own: Segment | None) -> tuple[Placed | None, int]:
    """Gives the answer to this node's segment, if it ends one. All leave in one round."""
    backlog, answer, length = Backlog(node), None, 0
    routes: dict[int, int] = {}
    if tree.parent is None:
        segments = await _collect(node, tree, own)
        for child, placed in _lay_out(segments):
            length = length or placed.size
            if child == node.id:
                answer = placed
            else:
                backlog.put(child, placed)
        await backlog.drain()
    else:
        routes = await _send_up(node, tree, tree.parent, own)
        while routes:
            ((_, placed),) = await node.receive(Placed)
            if (child := routes.pop(placed.leader)) == node.id:
                answer = placed
            else:
                node.send(child, placed)
    # Nothing waits on the way down, so Begin follows the last answer without delay.
    return answer, (await broadcast(node, tree, Begin(length))).length


async def _send_up(node: Node, tree: Tree, parent: int, own: Segment | None) -> dict[int, int]:
    """Gives the node that each leader's segment came from: a child, or this one."""
    backlog, routes = Backlog(node), {}
    if own:
        routes[own.leader] = node.id
        backlog.put(parent, own)
    busy_children = len(tree.children)
    while busy_children:
        for child, message in await backlog.receive(Segment, Reported):
            if isinstance(message, Reported):
                busy_children -= 1
            else:
                routes[message.leader] = child
                backlog.put(parent, message)
    backlog.put(parent, Reported())
    await backlog.drain()
    return routes


_Segments = dict[int, tuple[int, int, int]]
"""For each leader: the next leader, the distance to it, and the node that the report came from."""


async def _collect(node: Node, tree: Tree, own: Segment | None) -> _Segments:
    segments = {own.leader: (own.next_leader, own.distance, node.id)} if own else {}
    busy_children = len(tree.children)
    while busy_children:
        for child, message in await node.receive(Segment, Reported):
            if isinstance(message, Reported):
                busy_children -= 1
            else:
                segments[message.leader] = (message.next_leader, message.distance, child)
    return segments


def _lay_out(segments: _Segments) -> Iterator[tuple[int, Placed]]:
    """Uses up the segments. Gives each answer with its way down, the largest cycle's first."""
    cycles = []
    while segments:
        leader, size, stops = next(iter(segments)), 0, []
        while leader in segments:
            following, distance, child = segments.pop(leader)
            stops.append((child, leader, size))
            leader, size = following, size + distance
        cycles.append((size, stops))
    first = 0
    for size, stops in sorted(cycles, reverse=True):
        for child, leader, position in stops:
            yield child, Placed(leader, first, size, position)
        first += size
