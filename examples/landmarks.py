"""Distances to k landmarks of a connected graph, by k breadth-first searches at once.

Each search is the one of `flood`, written as if it were alone. `toolkit.parallel` runs them in the
same rounds, so all k take at most D rounds, for diameter D, where one after another would take kD.

What they send over an edge in one round must fit one message. The default bandwidth holds three
searches up to n = 65,535; for more, raise it.

    icosian run examples/landmarks.py:distances --model grid --n 100 --param landmarks=0,9,90
"""

from functools import partial

from icosian import Count, Message, Node, toolkit


class Hop(Message):
    distance: Count


async def flood(node: Node, source: int) -> int:
    heard = [] if node.id == source else list(await node.receive(Hop))
    distance = heard[0][1].distance + 1 if heard else 0
    node.show(**{f"to_{source}": distance})
    node.broadcast(Hop(distance))
    return distance


async def distances(node: Node, landmarks: tuple[int, ...] = (0,)) -> tuple[int, ...]:
    """Returns this node's distance to each of those ids."""
    return await toolkit.parallel(node, *(partial(flood, source=id) for id in landmarks))
