"""A Hamiltonian cycle by parallel insertion, in O(log n) rounds where np² is 2 ln n or more.

In each phase, every edge of a cycle may take in one outside node that neighbors both its ends,
so the cycle nearly doubles:

    v --- s    becomes    v --- x --- s

This is not in the paper. The idea of growing one cycle in parallel is from Turau
(arXiv 1805.06728), but this is not his algorithm.
"""

import math
from dataclasses import dataclass, field

from icosian.actors.messages.fields import Count, NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.actors.wording import counted
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Failure, Place
from icosian.protocols.recovery import once, recovering
from icosian.protocols.toolkit.neighbors import is_neighbor
from icosian.protocols.variants import Settings

BATCHES = 4


class Offer(Message):
    """v to a random neighbor: there is room between me and `succ`."""

    succ: NodeId


class Want(Message):
    """x to one v. Since x asks for one edge, and only v changes it, insertions cannot conflict."""


class Accept(Message):
    """v to one x."""


class NewPred(Message):
    """v to its old successor."""

    pred: NodeId


class Brought(Message):
    """How many nodes the sender brought in, itself included."""

    size: Count


class Number(Message):
    index: Count


@dataclass(slots=True)
class _Member:
    place: Place = field(default_factory=Place)
    host: int | None = None
    """The node that accepted this one."""
    guests: list[int] = field(default_factory=list)
    """Those that this one accepted, in order: at most one a phase."""


async def insertion(node: Node, control: Control, settings: Settings) -> Place:
    me = _Member()
    with node.phase("insert"):
        if control.is_root:
            me.place.pred = me.place.succ = node.id
            node.log("insert", pred=node.id, succ=node.id)
        outside = node.n - 1
        for _ in range(BATCHES):
            for _ in range(2 * (node.n - 1).bit_length()):
                await _phase(node, me)
            before, outside = outside, (await control.barrier(count=me.place.succ is None)).count
            if outside in (0, before):
                break
    if outside:
        node.count("left_out", me.place.succ is None)
        raise BadLuck(Failure.STALLED)

    with node.phase("number"):
        await _number(node, me)
        await control.barrier()
    return me.place


async def _phase(node: Node, me: _Member) -> None:
    place, rng = me.place, node.rng
    if place.succ is not None:
        p = node.m / math.comb(node.n, 2)
        offers = min(math.ceil(3 / p), len(node.neighbors))
        node.broadcast(Offer(place.succ), to=rng.sample(node.neighbors, offers))

    inbox = await node.next_round(Offer)
    wanted = None
    if place.succ is None and (
        fits := [(v, o.succ) for v, o in inbox if is_neighbor(node, o.succ)]
    ):
        wanted = rng.choice(fits)
        node.send(wanted[0], Want())

    if (wants := await node.next_round(Want)) and place.succ is not None:
        guest = rng.choice(wants)[0]
        node.send(guest, Accept())
        if place.succ == node.id:
            place.pred = guest
        else:
            node.send(place.succ, NewPred(guest))
        place.succ = guest
        me.guests.append(guest)

    for _, news in await node.next_round(Accept, NewPred):
        if isinstance(news, NewPred):
            place.pred = news.pred
        elif wanted:
            me.host, (place.pred, place.succ) = wanted[0], wanted
            node.count("steps")
            node.log("insert", pred=place.pred, succ=place.succ)


async def _number(node: Node, me: _Member) -> None:
    """The cycle is the tree of hosts and guests in preorder, with the latest guest first."""
    sizes: dict[int, int] = {}
    while len(sizes) < len(me.guests):
        sizes |= {guest: brought.size for guest, brought in await node.receive(Brought)}
    me.place.index = 1
    if me.host is not None:
        node.send(me.host, Brought(1 + sum(sizes.values())))
        ((_, number),) = await node.receive(Number)
        me.place.index = number.index
    index = me.place.index + 1
    for guest in reversed(me.guests):
        node.send(guest, Number(index))
        index += sizes[guest]


INSERTION = Algorithm(
    recovering(insertion, once),
    (Offer, Want, Accept, NewPred, Brought, Number),
    events={"insert": ("pred", "succ")},
    bounds={"rounds": Bound("ln n", lambda n, delta, c: math.log(n))},
    variants=("tuned",),
    detail=lambda counters: (
        f"with {counted(counters['left_out'], 'node')} left out: "
        "the graph is too sparse for them, so try dhc2"
    ),
)
