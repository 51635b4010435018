"""Small protocols, right and wrong, and their checks. The tests of the command load this file."""

from __future__ import annotations

from icosian import Count, Message, NodeId


class Value(Message):
    value: Count


class Id(Message):
    id: NodeId


async def silent(node):
    return node.input


async def floodset(node, rounds):
    least = node.input
    for _ in range(rounds):
        node.broadcast(Value(least))
        least = min([least, *(message.value for _, message in await node.next_round())])
    return least


async def election(node, rounds=2):
    """It is wrong where the smallest id is more than so many hops from some node."""
    least = node.id
    for _ in range(rounds):
        node.broadcast(Id(least))
        least = min([least, *(message.id for _, message in await node.next_round())])
    return least


async def handshake(node):
    node.broadcast(Value(0))
    heard = 0
    while heard < len(node.neighbors):
        heard += len(await node.receive())


async def spin(node):
    while node.n > 1:
        pass


def agree(graph, result):
    return len(set(result.outputs.values())) <= 1


def broken(graph, result):
    return 1 / (3 - graph.n) > 0
