"""A Hamiltonian cycle by Pósa's rotations, each of which walks back along the path.

One path grows from the leader. If its head has no neighbor off the path, it links to one on it,
the pivot, and the stretch between them turns around, a hop a round. `dra` broadcasts a rotation
instead. After n rotations the search gives up. Weights are ignored.

    icosian run examples/posa.py:posa --n 100
"""

from icosian import Count, Message, Node, NodeId, finds_cycle, toolkit


class Joined(Message):
    """The sender is on the path."""


class Link(Message):
    """Head to pivot: I am your successor."""


class Lead(Message):
    """Makes the next head: a new node, or else the one behind the pivot."""

    length: Count
    rotations: Count
    pivot: NodeId | None = None


class End(Message):
    found: bool


@finds_cycle
async def posa(node: Node) -> tuple[int, int] | None:
    tail = (await toolkit.elect(node)).root
    free, pred, succ = set(node.neighbors), node.id, node.id
    lead = Lead(1, 0) if node.id == tail else None  # Only the head has one.
    ends: dict[int, End] = {}
    while not ends:
        if lead:
            if lead.pivot is None:
                node.broadcast(Joined())
                await node.sleep_until(node.round + 1)
            pivots = [v for v in node.neighbors if v != pred]
            if free:
                succ = node.rng.choice(sorted(free))
                node.send(succ, Lead(lead.length + 1, lead.rotations))
            elif lead.length == node.n and tail in pivots:
                succ, end = tail, End(True)
                break
            elif pivots and lead.rotations < node.n:
                pred, succ = node.rng.choice(pivots), pred
                node.send(pred, Link())
                node.send(succ, Lead(lead.length, lead.rotations + 1, pivot=pred))
            else:
                end = End(False)
                break
        lead = None
        for sender, message in await node.receive(Joined, Link, Lead, End):
            if isinstance(message, Joined):
                free.remove(sender)
            elif isinstance(message, Link):
                succ = sender
            elif isinstance(message, End):
                ends[sender] = end = message
            elif message.pivot in (None, pred):
                pred, lead = sender, message
            else:
                pred, succ = sender, pred
                node.send(succ, message)

    if node.id == tail and ends:  # The flood starts at the head, so that is the first to tell it.
        pred = min(ends)
    node.broadcast(end)
    while len(ends) < len(node.neighbors):
        ends.update(await node.receive(End))
    return (pred, succ) if end.found else None
