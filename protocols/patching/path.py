"""Step 3: the largest cycle opens into a path, which swallows the others one by one, and closes.

A *cut* at j is a rotation: the head links to the node at index j, and all after that one reverse.
A list of cuts tells any node its new index, so a search can try thousands without making any.
"""

from collections.abc import Sequence
from itertools import count

from icosian.actors.messages.fields import Count
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Place
from icosian.protocols.patching.common import Stuck, hops
from icosian.protocols.patching.numbering import Seat
from icosian.protocols.toolkit.barrier import barrier

MOST_CUTS = 4
"""What a `Step` holds at the default bandwidth."""
MOST_MISSES = 8

Cuts = tuple[int, ...]


class Probe(Message):
    """To all neighbors: after these cuts, I would be the head."""

    cuts: tuple[Count, ...]


class Turn(Message):
    """From the last cut's pivot: after these cuts, you would be the head."""

    cuts: tuple[Count, ...]


class Step(Message):
    """After these cuts, the head neighbors `slot`, on a cycle of `size` nodes.

    Size 0 is a miss, and `slot` is then a lottery ticket.
    """

    size: Count
    slot: Count
    cuts: tuple[Count, ...]


class Moved(Message):
    """To all neighbors, from a node that may have a new edge on the path."""

    index: Count


_LONGEST = (0,) * MOST_CUTS
MESSAGES = (Probe(_LONGEST), Turn(_LONGEST), Step(0, 0, _LONGEST), Moved)
_NOTHING = Step(0, 0, ())


async def patch(node: Node, control: Control, place: Place, seat: Seat, h: int) -> None:
    """Turns `place` into one on a Hamiltonian cycle. The path has the indices 1 to `h`."""
    place.index = seat.position + 1 if seat.first == 0 else 0
    misses = 0
    for number in count(1):
        # Deep enough to expect about six probes to hit.
        depth = min(MOST_CUTS, hops(node, 6 * node.n / max(1, node.n - h)) - 1 + misses)
        found = await _search(node, place, seat, h, depth)
        step = await barrier(node, control.tree, found, _better)
        await _apply(node, place, seat, h, step, number)
        if step.size and h == node.n:
            return
        h += step.size
        misses = 0 if step.size else misses + 1
        if misses == MOST_MISSES:
            raise BadLuck(Stuck.NO_PATCH)


def _replay(index: int, h: int, cuts: Cuts) -> tuple[int, bool, bool]:
    """A node's index after the cuts, whether it is turned around, and whether an edge changed."""
    turned = relinked = False
    for j in cuts:
        relinked = relinked or index in (j, j + 1, h)
        if index > j:
            index, turned = h + j + 1 - index, not turned
    return index, turned, relinked


async def _search(node: Node, place: Place, seat: Seat, h: int, depth: int) -> Step:
    """Tries up to `depth` cuts, breadth first. Gives this node's hit, or else its ticket."""
    end, best = node.round + 2 * depth + 1, _NOTHING
    has_probed = place.index == h
    if has_probed:
        node.broadcast(Probe(()))
    while node.round < end:
        if not (inbox := await node.receive(Probe, Turn, until=end)):
            break
        message = node.rng.choice(inbox)[1]  # Probes and turns come in alternate rounds.
        if type(message) is Turn:
            if not has_probed:
                has_probed = True
                node.broadcast(Probe(message.cuts))
                best = _better(best, Step(0, node.rng.randint(1, node.n), message.cuts))
        elif not place.index or (place.index == 1 and h == node.n):
            best = _better(best, Step(seat.size, seat.first + seat.position, message.cuts))
        elif len(message.cuts) < depth:
            j, turned, relinked = _replay(place.index, h, message.cuts)
            follower = place.pred if turned else place.succ
            if j < h - 1 and not relinked and follower is not None:
                node.send(follower, Turn((*message.cuts, j)))
    return best


def _better(a: Step, b: Step) -> Step:
    """A hit beats a miss. The smallest cycle goes first, since a large one is easy to hit later."""
    return a if b is _NOTHING or _rank(a) <= _rank(b) else b


def _rank(step: Step) -> tuple[bool, int, int, int]:
    return not step.size, step.size, -step.slot, len(step.cuts)


async def _apply(node: Node, place: Place, seat: Seat, h: int, step: Step, number: int) -> None:
    # After a miss the ends swap, so that the next search starts from the other one.
    cuts = step.cuts if step.size else (*step.cuts, 0)
    event, relinked = None, False
    if place.index:
        if place.index == 1 and (not step.size or h == node.n):
            event = "seal" if step.size else "miss"
            node.log(event, step=number, h=h, cuts=cuts)
        is_end = place.index in (1, h)
        place.index, turned, relinked = _replay(place.index, h, cuts)
        relinked |= is_end
        if turned:
            place.turn_around()
    elif step.size and 0 <= (entry := step.slot - seat.first) < seat.size:
        place.index = h + 1 + (seat.position - entry) % seat.size
        if relinked := seat.position == entry:
            event = "patch"
            node.log(event, step=number, h=h, cuts=cuts, cycle=seat.first, size=seat.size)
    if event:
        node.count("steps")
        node.count("rotations", len(cuts))
    if relinked:
        node.broadcast(Moved(place.index))
    if (moves := await node.next_round(Moved)) and place.index:
        _link(place, moves, node.n)


def _link(place: Place, moves: Sequence[tuple[int, Moved]], n: int) -> None:
    for sender, moved in moves:
        if moved.index == place.index % n + 1:
            place.succ = sender
        elif place.index == moved.index % n + 1:
            place.pred = sender
