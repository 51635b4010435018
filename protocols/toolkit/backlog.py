"""Pipelining: a node's outgoing mail, held until each edge has room for it."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from icosian.actors.lane import give_way, room_on, whole_bandwidth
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
        """Sends the next message on each edge that has one waiting, and room for it."""
        node, bandwidth = self._node, whole_bandwidth(self._node)
        for to, queue in list(self._queues.items()):
            if not node.can_send(to):
                continue
            count, message = self._next(queue, bandwidth)
            if (room := room_on(node, to)) and node.bits(message) > room.safe:
                count, message = self._next(queue, room.fair)
                # It waits for a round with more room. What can never fit is sent, for the error.
                if room.left < node.bits(message) <= room.alone:
                    continue
            node.send(to, message)
            for _ in range(count):
                queue.popleft()
            if not queue:
                del self._queues[to]

    async def receive(self, *types: type[Message]) -> Sequence[tuple[int, Any]]:
        """Like `node.receive`, but keeps sending while it waits."""
        node = self._node
        while True:
            if self._queues:
                await give_way(node)
                self.flush()
            until = node.round + 1 if self._queues else None
            inbox = await node.receive(*types, until=until)
            if inbox or until is None:
                return inbox

    async def drain(self) -> None:
        """Sends all that is left, reading nothing, and returns in the round of the last send."""
        while self:
            await give_way(self._node)
            self.flush()
            if self:
                await self._node.sleep_until(self._node.round + 1)

    def _next(self, queue: deque[Any], limit: float) -> tuple[int, Message]:
        """The most items that fit `limit` bits, but at least one, and their message."""
        if (pack := self._pack) is None:
            return 1, queue[0]
        bits = self._node.bits

        def too_many(count: int) -> bool:
            return bits(pack(list(islice(queue, count)))) > limit

        count = min(self._fitted, len(queue))  # What fitted last time is nearly always right.
        message = pack(list(islice(queue, count)))
        if bits(message) <= limit and (count == len(queue) or too_many(count + 1)):
            return count, message
        counts = range(1, int(min(len(queue), limit)) + 1)
        self._fitted = count = max(1, bisect_left(counts, True, key=too_many))
        return count, pack(list(islice(queue, count)))
