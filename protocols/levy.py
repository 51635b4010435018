"""A reconstruction of Levy, Louchard and Petit's algorithm, for p well above √(ln n) / n^(1/4).

Its three phases are theirs, as the paper outlines them: a small cycle, √n disjoint paths, and
then each path spliced into the cycle.

    v --- w    becomes    v --- a ~~~ b --- w

The messages and all other details are Icosian's, so its counts are not its authors'.
"""

import math
from dataclasses import dataclass, field

from icosian.actors.messages.fields import Count, NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.algorithm import Algorithm
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Cause, Place
from icosian.protocols.recovery import afresh, recovering
from icosian.protocols.toolkit.barrier import barrier
from icosian.protocols.toolkit.neighbors import is_neighbor
from icosian.protocols.variants import Settings

CYCLE = 1
"""The cycle's color. The path that its i-th node starts has color i + 1."""


class Stuck(Cause):
    NO_SMALL_CYCLE = "the first path ran out of free neighbors before it closed"
    NO_PLACE = "a path found no place in the cycle"


class Invite(Message):
    """A head to a free neighbor: take this index on the path that begins at `first`."""

    color: Count
    first: NodeId
    index: Count


class Taken(Message):
    """A node to all its neighbors: I am not free, since I accepted `host`."""

    host: NodeId


class Close(Message):
    """The first path's head to the leader."""


class Ends(Message):
    """A cycle node to its successor: which ends of the path I neighbor."""

    first: bool
    last: bool


class Turn(Message):
    """A place for this path, between v at index i and its successor w; and the next path.

    An `i` of 0 means no place, and a `length` of 0 no path.
    """

    i: Count = 0
    v: NodeId = 0
    w: NodeId = 0
    backward: bool = False
    """The path's last node follows v."""
    length: Count = 0
    first: NodeId = 0
    last: NodeId = 0


@dataclass(slots=True)
class _Member:
    first: int
    """The first node of this one's path."""
    free: set[int]
    """The neighbors that are on no path."""
    place: Place = field(default_factory=Place)
    color: int | None = None
    """None while this node is free."""
    growing: int | None = None
    """The color of the path for which this node seeks the next one."""


async def levy(node: Node, control: Control, settings: Settings) -> Place:
    me = _Member(node.id, set(node.neighbors) - {control.tree.root})
    with node.phase("cycle"):
        size = await _small_cycle(node, control, me)
    with node.phase("paths"):
        if me.color == CYCLE and me.place.index <= _root_of(node.n):
            me.growing = me.place.index + 1
        await _grow(node, control, me)
    with node.phase("splice"):
        await _splice_paths(node, control, me, size)
    return me.place


def _root_of(n: int) -> int:
    return math.ceil(math.sqrt(n))


async def _small_cycle(node: Node, control: Control, me: _Member) -> int:
    """Returns the cycle's size."""
    if control.is_root:
        me.color = me.growing = CYCLE
        me.place.index = 1
        node.log("start", color=CYCLE, size=None)
    await _grow(node, control, me)
    size = await control.agree(count=me.place.index if me.place.succ == control.tree.root else 0)
    if not size:
        raise BadLuck(Stuck.NO_SMALL_CYCLE)
    return size


async def _grow(node: Node, control: Control, me: _Member) -> None:
    """Steps in batches, until a barrier finds that every head has stopped."""
    steps = _root_of(node.n)
    while True:
        for _ in range(steps):
            await _step(node, me)
        if not await control.agree(count=me.growing is not None):
            return
        steps = node.n.bit_length()


async def _step(node: Node, me: _Member) -> None:
    """Two rounds: each head invites a free neighbor, which accepts one head."""
    place, guest = me.place, _invite(node, me)
    mail = await node.next_round(Invite, Close)
    if me.color is None and mail:
        host, invite = node.rng.choice(mail)
        assert isinstance(invite, Invite)
        me.color = me.growing = invite.color
        me.first, place.index = invite.first, invite.index
        node.broadcast(Taken(host))
        node.count("steps")
        if place.index == 1:
            node.log("start", color=me.color, size=None)
        else:
            place.pred = host
            node.log("extend", color=me.color, head=host, index=place.index)
    for sender, message in mail:
        if isinstance(message, Close):
            place.pred = sender

    for sender, taken in await node.next_round(Taken):
        me.free.remove(sender)
        if sender == guest and taken.host == node.id:
            if me.growing == me.color:
                place.succ = guest
            me.growing = None


def _invite(node: Node, me: _Member) -> int | None:
    """Returns the neighbor invited, if this is a head that neither closes nor stops."""
    if me.growing is None:
        return None
    index = me.place.index
    if me.growing == CYCLE and index >= max(3, _root_of(node.n)) and is_neighbor(node, me.first):
        me.place.succ = me.first
        node.send(me.first, Close())
        node.log("close", color=CYCLE, size=index)
    elif me.free:
        guest = node.rng.choice(sorted(me.free))
        first, index = (me.first, index) if me.growing == me.color else (guest, 0)
        node.send(guest, Invite(me.growing, first, index + 1))
        return guest
    me.growing = None
    return None


async def _splice_paths(node: Node, control: Control, me: _Member, size: int) -> None:
    """One barrier a path: it picks this path's place, and names the longest of the others."""
    place = me.place
    place.index = place.index or 1  # A node that is left over is a path of one.
    path = Turn()
    while True:
        spot = await _find_place(node, me, path, size) if path.length else (0, 0, 0, False)
        ends_a_path = place.succ is None and not (path.length and me.first == path.first)
        waiting = (place.index, me.first, node.id) if ends_a_path else (0, 0, 0)
        turn = await barrier(node, control.tree, Turn(*spot, *waiting), _best)
        if path.length:
            if not turn.i:
                raise BadLuck(Stuck.NO_PLACE)
            _splice(node, me, path, turn)
            size += path.length
        if not turn.length:
            return
        path = turn


async def _find_place(node: Node, me: _Member, path: Turn, size: int) -> tuple[int, int, int, bool]:
    """One round. Returns the place before this node if the path fits there, as in a `Turn`."""
    first, last = is_neighbor(node, path.first), is_neighbor(node, path.last)
    if me.color == CYCLE and (first or last):
        assert me.place.succ is not None
        node.send(me.place.succ, Ends(first, last))
    for v, seen in await node.next_round(Ends):
        if (forward := seen.first and last) or (seen.last and first):
            return (me.place.index - 2) % size + 1, v, node.id, not forward
    return 0, 0, 0, False


def _best(a: Turn, b: Turn) -> Turn:
    spot = max(a, b, key=lambda turn: turn.i)
    path = max(a, b, key=lambda turn: (turn.length, turn.first))
    return Turn(spot.i, spot.v, spot.w, spot.backward, path.length, path.first, path.last)


def _splice(node: Node, me: _Member, path: Turn, spot: Turn) -> None:
    place = me.place
    a, b = (path.last, path.first) if spot.backward else (path.first, path.last)
    if me.color == CYCLE:
        if place.index > spot.i:
            place.index += path.length
        if node.id == spot.v:
            place.succ = a
        if node.id == spot.w:
            place.pred = b
    elif me.first == path.first:
        if spot.backward:
            place.turn_around()
            place.index = path.length + 1 - place.index
        place.index += spot.i
        if node.id == a:
            place.pred = spot.v
            node.log("splice", color=me.color, pred=spot.v, last=b, succ=spot.w)
        if node.id == b:
            place.succ = spot.w
        me.color = CYCLE


LEVY = Algorithm(
    recovering(levy, afresh),
    (Invite, Taken, Close, Ends, Turn),
    events={
        "start": (),
        "extend": ("head",),
        "close": (),
        "splice": ("pred", "last", "succ"),
        "restart": (),
    },
    variants=("tuned",),
    caveat="a reconstruction",
)
