"""The workloads as Icosian protocols."""

from collections.abc import Callable, Coroutine
from functools import cache, partial
from typing import Annotated, Any

from icosian import Message, Node, NodeId, Words
from icosian.benchmark.workloads import Answer, Workload


class Best(Message):
    id: NodeId


class Token(Message):
    pass


class Rumor(Message):
    origin: NodeId
    best: NodeId


class Pulse(Message):
    number: Annotated[int, Words(1)]


async def flood(node: Node, repeats: int) -> Answer:
    best, read = node.id, 0
    for _ in range(repeats):
        node.broadcast(Best(best))
        inbox = await node.next_round(Best)
        read += len(inbox)
        for _, message in inbox:
            if message.id > best:
                best = message.id
    return read, best


async def token(node: Node, repeats: int) -> Answer:
    laps, first, following = repeats // node.n, node.id == 0, (node.id + 1) % node.n
    if first:
        node.send(following, Token())
    for lap in range(1, laps + 1):
        ((_, message),) = await node.receive(Token)
        if not first or lap < laps:
            node.send(following, message)
    return laps, 0


async def gossip(node: Node, repeats: int) -> Answer:
    id, neighbors, choice = node.id, node.neighbors, node.rng.choice
    best, read = id, 0
    for _ in range(repeats):
        node.send(choice(neighbors), Rumor(id, best))
        for _, rumor in await node.next_round(Rumor):
            read += 1
            if rumor.best > best:
                best = rumor.best
    return read, best


async def wave(node: Node, repeats: int, tree: list[tuple[int, ...]]) -> Answer:
    children, is_root = tree[node.id], node.id == 0
    seen = 0
    for number in range(repeats):
        if is_root:
            node.broadcast(Pulse(number), to=children)
            await node.next_round(Pulse)
            continue
        ((_, pulse),) = await node.receive(Pulse)
        seen += pulse.number
        if children:
            node.broadcast(pulse, to=children)
    return 0 if is_root else repeats, seen


@cache
def protocol(load: Workload) -> Callable[[Node], Coroutine[Any, Any, Answer]]:
    if load.behavior == "wave":
        return partial(wave, repeats=load.repeats, tree=load.children)
    by_name = {"flood": flood, "token": token, "gossip": gossip}
    return partial(by_name[load.behavior], repeats=load.repeats)
