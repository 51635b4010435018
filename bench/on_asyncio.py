"""The textbook design, with no checks: an `asyncio.Queue` an edge, and `asyncio.Barrier`."""

import asyncio
from typing import Any

from icosian.benchmark.workloads import Answer, Workload, private_rng, total
from icosian.runtime.loop import new_loop

Queues = dict[tuple[int, int], asyncio.Queue[Any]]


class _Port:
    def __init__(self, id: int, load: Workload, queues: Queues, barrier: asyncio.Barrier) -> None:
        self._out = {v: queues[id, v] for v in load.neighbors[id]}
        self._in = [queues[v, id] for v in load.neighbors[id]]
        self._barrier = barrier

    async def exchange(self, value: int, to: Any) -> list[int]:
        for neighbor in to:
            await self._out[neighbor].put(value)
        await self._barrier.wait()
        inbox = [queue.get_nowait() for queue in self._in if not queue.empty()]
        await self._barrier.wait()  # Or a quick neighbor's next message would be read too soon.
        return inbox


async def _node(id: int, load: Workload, port: _Port, rounds: int) -> Answer:
    read, neighbors = 0, load.neighbors[id]
    if load.behavior in ("flood", "gossip"):
        best, rng = id, private_rng(id) if load.behavior == "gossip" else None
        for _ in range(rounds):
            inbox = await port.exchange(best, [rng.choice(neighbors)] if rng else neighbors)
            read, best = read + len(inbox), max([best, *inbox])
        return read, best
    onward = [(id + 1) % load.n] if load.behavior == "token" else load.children[id]
    starts = 0 if id else 1 if load.behavior == "token" else load.repeats
    seen, inbox = 0, []
    for round in range(rounds):
        held = [round] if round < starts else inbox
        inbox = await port.exchange(sum(held), onward if held else ())
        read, seen = read + len(inbox), seen + sum(inbox)
    return read, seen


def _depth(load: Workload, id: int = 0) -> int:
    return max((1 + _depth(load, child) for child in load.children[id]), default=0)


async def _main(load: Workload) -> Answer:
    queues: Queues = {(u, v): asyncio.Queue(8) for u in range(load.n) for v in load.neighbors[u]}
    barrier = asyncio.Barrier(load.n)
    rounds = load.repeats + (_depth(load) - 1 if load.behavior == "wave" else 0)
    nodes = (_node(id, load, _Port(id, load, queues, barrier), rounds) for id in range(load.n))
    return total(await asyncio.gather(*nodes))


def run(load: Workload) -> Answer:
    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(_main(load))
