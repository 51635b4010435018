"""DHC1: the paper's Algorithm 2. A cycle in each color class, then one DRA that joins them.

Each class gives up one edge of its cycle, a hypernode, whose two ends are its ports. A path that
enters a class at one port runs through all of it and leaves at the other:

    ... exit -- entry ~~~ class ~~~ exit -- entry ~~~ class ~~~ exit ...

The second DRA runs over the ports, not over the hypernodes as printed, since a rotation swaps the
entries and exits that it reverses. With √n colors on G(n, c ln n / √n) it takes Õ(√n) rounds.
"""

from functools import partial
from random import Random

from icosian.actors.messages.fields import Count
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.control import Control
from icosian.protocols.dra import DRA, ClassCycle, Group, dra, phase_1, rotation_rounds
from icosian.protocols.outcome import Failure, Place
from icosian.protocols.recovery import halving, recovering, retried
from icosian.protocols.toolkit.election import elect
from icosian.protocols.toolkit.tree import relay
from icosian.protocols.variants import Settings, colors_for

PICKS = 5
PORTS_COLOR = 0


class Port(Message):
    """The sender is a port."""


class Renumber(Message):
    """From a class's first port: its index in the whole cycle, and whether it is the entry."""

    index: Count
    backward: bool


async def dhc1(node: Node, control: Control, settings: Settings) -> Place:
    """One attempt at Algorithm 2."""
    cycle = await phase_1(node, control, settings)
    if cycle.coloring.colors == 1:
        return cycle.place
    with node.phase("ports"):
        join = partial(_join_hypernodes, node, control, settings, cycle)
        first, port = await retried(control, settings.tries(PICKS), join)
        place = await _renumber(node, cycle, first, port)
        await control.barrier()
    return place


async def _join_hypernodes(
    node: Node, control: Control, settings: Settings, cycle: ClassCycle
) -> tuple[int, Place | None]:
    """Phase 2. Gives the class index of the hypernode's first port, and a port's new place."""
    first = Random(f"{control.seed}/{cycle.coloring.own}").randint(1, cycle.tree.size)
    group = await _graph_of_ports(node, control, cycle, first)
    port = await dra(node, group, settings) if group else None
    await control.agree(port)
    assert not isinstance(port, Failure)
    return first, port


async def _graph_of_ports(
    node: Node, control: Control, cycle: ClassCycle, first: int
) -> Group | None:
    """The hypernode is the edge from index `first` to its successor. None is for other nodes."""
    place, size = cycle.place, cycle.tree.size
    mate = {first: place.succ, first % size + 1: place.pred}.get(place.index)
    if mate is not None:
        node.broadcast(Port())
    ports = [sender for sender, _ in await node.next_round(Port)]

    group, sound = None, True
    if mate is not None:
        tree = await elect(node, ports)
        group = Group(PORTS_COLOR, ports, tree, node.n, mate, span=size - 1)
        sound = tree.size == 2 * cycle.coloring.colors and len(ports) >= 2
    await control.agree(None if sound else Failure.BAD_PORTS)
    return group


async def _renumber(node: Node, cycle: ClassCycle, first: int, port: Place | None) -> Place:
    place, sender = cycle.place, None
    if port is not None and place.index == first:
        order = Renumber(port.index, backward=port.succ == place.succ)
    else:
        ((sender, order),) = await node.receive(Renumber)
    relay(node, cycle.tree, order, sender)

    if port is not None:  # Its edge to its mate gives way to its edge to another class.
        is_first = place.index == first
        outside = port.pred if is_first == order.backward else port.succ
        place.pred, place.succ = (place.pred, outside) if is_first else (outside, place.succ)
    if order.backward:
        place.turn_around()
    place.index = whole_index(place.index, first, cycle.tree.size, order.index, order.backward)
    return place


def whole_index(y: int, first: int, size: int, index: int, backward: bool) -> int:
    """Where class index `y` falls in the whole cycle, if the first port falls at `index`."""
    behind = (first - y) % size
    return index + behind if backward else index - behind


DHC1 = Algorithm(
    recovering(dhc1, halving),
    (*DRA.messages, Port, Renumber),
    events={**DRA.events, "retry": ()},
    bounds={"rounds": Bound("√n ln²n / ln ln n", lambda n, delta, c: rotation_rounds(n, 0.5))},
    paper_colors=lambda n, delta: colors_for(n, 0.5),
)
