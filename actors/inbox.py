"""The bounded queues that hold a node's unread mail, one for each incident edge."""

from collections.abc import Iterator
from typing import Any

from icosian.actors.messages.message import Message

Letter = tuple[int, Any]
"""A sender's id and its message."""

Types = tuple[type[Message], ...]

EdgeQueue = list[tuple[int, Letter]]
"""One edge's unread letters, oldest first, each under its number in the order of arrival."""


class Overflow(Exception):
    """Carries the letter that found its queue full, and the messages in that queue."""


class Inbox:
    """Mail that is read as it arrives never gets here, so most nodes have no `Inbox` at all."""

    __slots__ = ("_arrivals", "_capacity", "_senders", "peak", "queues")

    def __init__(self, capacity: int) -> None:
        self.queues: dict[int, EdgeQueue] = {}
        self.peak = 1  # The most letters that one queue has needed room for.
        self._capacity = capacity
        self._arrivals = 0
        # Which queues hold each type, so that a read does not scan every edge.
        self._senders: dict[type, set[int]] = {}

    def __iter__(self) -> Iterator[Letter]:
        return (letter for queue in self.queues.values() for _, letter in queue)

    def accept(self, letters: list[Letter], types: Types) -> list[Letter]:
        """Takes in one round's mail, and returns all that is of `types`. Raises `Overflow`."""
        queues = self.queues
        fresh = []
        for letter in letters:
            sender, message = letter
            queue = queues.get(sender)
            if queue is not None and len(queue) >= self.peak:
                if len(queue) >= self._capacity:
                    raise Overflow(letter, [held for _, (_, held) in queue])
                self.peak = len(queue) + 1
            if isinstance(message, types):
                fresh.append(letter)
                continue
            if queue is None:
                queue = queues[sender] = []
            self._arrivals += 1
            queue.append((self._arrivals, letter))
            self._senders.setdefault(type(message), set()).add(sender)
        return self.take(types) + fresh

    def take(self, types: Types) -> list[Letter]:
        """Removes the mail of `types`, and returns it by round of arrival and then by sender."""
        held = [kind for kind in self._senders if issubclass(kind, types)]
        if not held:
            return []
        senders = set().union(*map(self._senders.pop, held))
        taken: EdgeQueue = []
        for sender in senders:
            kept: EdgeQueue = []
            for entry in self.queues.pop(sender):
                (taken if isinstance(entry[1][1], types) else kept).append(entry)
            if kept:
                self.queues[sender] = kept
        taken.sort()
        return [entry[1] for entry in taken]
