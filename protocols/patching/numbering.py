"""Step 2: each node learns its cycle and its position on it, in a little over √n rounds.

Walking around a cycle could take n rounds. So the cycles fall into about 2√n segments, each of
which counts from a leader of its own, and the root adds up the distances between the leaders.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from icosian.actors.messages.fields import Count, NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.control import Control
from icosian.protocols.outcome import Place
from icosian.protocols.toolkit.backlog import Backlog
from icosian.protocols.toolkit.tree import Tree, free


class Mark(Message):
    """Both ways along the cycle: I am this far after my segment's leader."""

    leader: NodeId
    offset: int


class Segment(Message):
    """Up the tree, from a segment's last node."""

    leader: NodeId
    next_leader: NodeId
    distance: Count


class Reported(Message):
    """No more segments will come from this subtree."""


class Placed(Message):
    """The root's answer to a `Segment`: the leader's seat."""

    leader: NodeId
    first: Count
    size: Count
    position: Count


class Seated(Message):
    """A `Placed`, passed on to all neighbors."""

    leader: NodeId
    first: Count
    size: Count
    position: Count


MESSAGES = (Mark(0, 0), Segment, Reported, Placed, Seated)


class Seat(NamedTuple):
    """The cycles share out the slots 0..n-1. A node's is `first + position`."""

    first: int
    size: int
    position: int


async def number(node: Node, control: Control, place: Place) -> tuple[Seat, int]:
    """Gives this node's seat, and the size of the largest cycle, whose first slot is 0."""
    mark, ahead = await _join_segment(node, place)
    distance = mark.offset + 1 - ahead.offset  # 0 if the successor continues this segment.
    own = Segment(mark.leader, ahead.leader, distance) if distance else None
    leader = await _flood_segment(node, mark.leader, await _ask_root(node, control.tree, own))
    seat = Seat(leader.first, leader.size, (leader.position + mark.offset) % leader.size)
    node.log(
        "cover",
        cycle=seat.first,
        size=seat.size,
        position=seat.position,
        pred=place.pred,
        succ=place.succ,
    )
    return seat, await control.agree(count=seat.first == 0)


async def _join_segment(node: Node, place: Place) -> tuple[Mark, Mark]:
    """Continues the first mark to come, or leads if none has by a random round.

    Gives this node's mark and its successor's, after ⌈√n⌉ rounds.
    """
    assert place.pred is not None and place.succ is not None
    span = math.isqrt(node.n - 1) + 1
    # About n / k nodes wake k rounds early or more: few lead, yet even a tiny cycle has a leader.
    early = min(span, int(1 / (1 - node.rng.random())))
    deadline, mark = node.round + span, Mark(node.id, 0)
    if heard := dict(await node.receive(Mark, until=deadline - early)):
        sender, first = next(iter(heard.items()))
        mark = Mark(first.leader, first.offset + (1 if sender == place.pred else -1))
    sides = sorted({place.pred, place.succ})  # One edge, on a cycle of two.
    node.broadcast(mark, to=sides)
    while len(heard) < len(sides):
        heard.update(await node.receive(Mark))
    await node.sleep_until(deadline)  # Or reports would pile up at a parent that is still here.
    return mark, heard[place.succ]


async def _flood_segment(node: Node, leader: int, answer: Placed | None) -> Seated:
    """Spreads the root's answer over all edges within a segment.

    A long segment has many chords, so this is several times faster than following the cycle.
    """
    unheard = len(node.neighbors)
    seated = Seated(leader, answer.first, answer.size, answer.position) if answer else None
    while seated is None:
        inbox = await node.receive(Seated)
        unheard -= len(inbox)
        seated = next((other for _, other in inbox if other.leader == leader), None)
    await free(node, node.neighbors)
    node.broadcast(seated)
    while unheard:
        unheard -= len(await node.receive(Seated))
    return seated


_Segments = dict[int, tuple[int, int, int]]
"""For each leader: the next leader, the distance to it, and the node that the report came from."""


async def _ask_root(node: Node, tree: Tree, own: Segment | None) -> Placed | None:
    """Relays the subtree's segments and their answers. Gives the answer to `own`."""
    answer, backlog = None, Backlog(node)
    segments = await _send_up(node, tree, own, backlog)
    if tree.parent is None:
        for child, placed in _lay_out(segments):
            if child == node.id:
                answer = placed
            else:
                backlog.put(child, placed)
        await backlog.drain()
    while segments:
        ((_, placed),) = await node.receive(Placed)
        if (child := segments.pop(placed.leader)[2]) == node.id:
            answer = placed
        else:
            node.send(child, placed)
    return answer


async def _send_up(node: Node, tree: Tree, own: Segment | None, backlog: Backlog) -> _Segments:
    """Notes each segment of this subtree, and passes it on unless this is the root."""
    segments: _Segments = {}
    inbox: Sequence[tuple[int, Segment | Reported]] = [(node.id, own)] if own else []
    busy_children = len(tree.children)
    while True:
        for child, message in inbox:
            if isinstance(message, Reported):
                busy_children -= 1
                continue
            segments[message.leader] = (message.next_leader, message.distance, child)
            if tree.parent is not None:
                backlog.put(tree.parent, message)
        if not busy_children:
            break
        inbox = await backlog.receive(Segment, Reported)
    if tree.parent is not None:
        backlog.put(tree.parent, Reported())
        await backlog.drain()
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
