"""Pipelining: a node's outgoing mail, held until each edge has room for it."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from icosian.actors.messages.message import Message
from icosian.actors.node import Node


class Backlog:
    """Queues items for each edge, and sends one message an edge a round, in order.

    Items are messages, unless `pack` is given: it makes one message of a list of items, and each
    message then takes as many as the bandwidth allows. A backlog is true while it holds any.
    """

    def __init__(self, node: Node, pack: Callable[[list[Any]], Message] | None = None) -> None:
        self._node = node
        self._pack = pack
        self._queues: dict[int, deque[Any]] = {}
        self._fitted = 1

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def __bool__(self) -> bool:
        return bool(self._queues)

    def put(self, to: int, *items: Any) -> None:
        """Queues items for the neighbor `to`."""
        if items:
            self._queues.setdefault(to, deque()).extend(items)

    def flush(self) -> None:
        """Sends the next message on each edge that has one waiting and is free in this round."""
        for to, queue in list(self._queues.items()):
            if self._node.can_send(to):
                pack = self._pack
                self._node.send(to, self._packed(queue, pack) if pack else queue.popleft())
                if not queue:
                    del self._queues[to]

    async def receive(self, *types: type[Message]) -> Sequence[tuple[int, Any]]:
        """Like `node.receive`, but keeps sending while it waits."""
        node = self._node
        self.flush()
        inbox = await node.receive(*types, until=node.round + 1 if self._queues else None)
        while not inbox and self._queues:
            self.flush()
            inbox = await node.receive(*types, until=node.round + 1 if self._queues else None)
        return inbox

    async def drain(self) -> None:
        """Sends all that is left, reading nothing, and returns in the round of the last send."""
        self.flush()
        while self:
            await self._node.sleep_until(self._node.round + 1)
            self.flush()

    def _packed(self, queue: deque[Any], pack: Callable[[list[Any]], Message]) -> Message:
        node = self._node

        def too_many(count: int) -> bool:
            return node.bits(pack(list(islice(queue, count)))) > node.bandwidth

        count = min(self._fitted, len(queue))  # What fitted last time is nearly always right.
        message = pack(items := [queue.popleft() for _ in range(count)])
        if node.bits(message) <= node.bandwidth and (
            not queue or node.bits(pack([*items, queue[0]])) > node.bandwidth
        ):
            return message
        queue.extendleft(reversed(items))
        counts = range(1, int(min(len(queue), node.bandwidth)) + 1)
        self._fitted = count = max(1, bisect_left(counts, True, key=too_many))
        return pack([queue.popleft() for _ in range(count)])
