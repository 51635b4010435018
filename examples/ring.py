"""Franklin's leader election on an unoriented ring, with the ids in any order.

In each phase, every candidate sends its id both ways and the other nodes relay it. A candidate
stays only if it is smaller than the nearest candidate on each side, so at least half drop out.
The last one's id goes all the way round, which tells everyone who won.

There are at most log2(n) + 1 phases, each of n rounds and 2n messages. Weights are ignored.

    icosian run examples/ring.py:elect --model ring --n 100 --ids random
"""

from icosian import Message, Node, NodeId


class Token(Message):
    candidate: NodeId


async def elect(node: Node) -> int:
    """Returns the leader's id, which is the smallest."""
    a, b = node.neighbors  # Neither is "left": a relay only needs the way that a token came.
    candidate = True
    while True:
        next_phase = node.round + node.n  # No token travels further, so phases never mix.
        node.show(candidate=candidate)
        if candidate:
            node.broadcast(Token(node.id))
        heard: list[int] = []
        while len(heard) < 2:  # Exactly one token comes from each side.
            for sender, token in await node.receive(Token):
                heard.append(token.candidate)
                if not candidate:
                    node.send(b if sender == a else a, token)

        # A candidate counts itself: one rival, heard from both sides, still makes two.
        nearest = {*heard, node.id} if candidate else set(heard)
        if len(nearest) == 1:
            return nearest.pop()
        candidate = candidate and node.id == min(nearest)
        await node.sleep_until(next_phase)
