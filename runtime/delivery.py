"""Starts a round: sorts the mail by receiver, queues it, and finds the nodes to wake."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from icosian.actors.errors import QueueFull
from icosian.actors.inbox import Letter
from icosian.actors.network import Network, Send
from icosian.actors.node import Node

# Pulling reads every edge, at a fraction of the cost of pushing over one.
_PULL_FROM_SHARE = 0.4


class Delivery:
    def __init__(self, net: Network, nodes: Mapping[int, Node]) -> None:
        self._net = net
        self._nodes: list[Any] = [nodes.get(id) for id in range(net.n)]
        self._pull_from = _PULL_FROM_SHARE * net.n if len(nodes) == net.n else net.n + 1

    def deliver(self, sends: list[Send], due: list[int]) -> list[int]:
        """Fills `net.mail` from last round's sends, which are sorted by sender.

        Returns the sorted ids of the sleepers to wake. The nodes in `due` wake by themselves.
        """
        net, nodes = self._net, self._nodes
        boxes, round = net.mail, net.round
        stirred: list[int] = []
        if round in net.timers.sleepers:
            stirred += net.timers.sleepers.pop(round)
        if due or stirred:
            for id in due + stirred:
                boxes[id] = []
        # Receivers drop their letters in a random order. Holding on to them for a round frees
        # them in order instead, which keeps later allocations close together: a tenth faster.
        self._delivered = sends

        if len(sends) >= self._pull_from and all(s[1] is nodes[s[0][0]]._neighbors for s in sends):
            kind = self._pull(sends, stirred)
        else:
            kind = type(sends[0][0][1]) if sends else None
            for letter, receivers, _, _ in sends:
                if type(letter[1]) is not kind:
                    kind = None
                for id in receivers:
                    if (box := boxes[id]) is None:
                        boxes[id] = [letter]
                        stirred.append(id)
                    else:
                        box.append(letter)
        net.kind = kind
        stirred.sort()

        woken = []
        for id in stirred:
            node = nodes[id]
            # Most often the node wants all that has come, and gets the very list.
            if node._inbox is not None or kind not in node._kinds:
                boxes[id] = self._sift(node, boxes[id])
            if (until := node._until) != round:
                if not boxes[id]:
                    boxes[id] = None
                    continue
                if until is not None:
                    net.timers.cancel(until, id)
            woken.append(id)
        return woken

    def _pull(self, sends: list[Send], stirred: list[int]) -> type | None:
        """Lets every node collect its neighbors' broadcasts, in a loop that runs in C."""
        boxes = self._net.mail
        letters: list[Letter | None] = [None] * len(boxes)
        for letter, _, _, _ in sends:
            letters[letter[0]] = letter
        gaps = len(sends) < len(boxes)
        for id, node in enumerate(self._nodes):
            neighbors = node._neighbors
            if len(neighbors) > 1:
                found = itemgetter(*neighbors)(letters)
            else:
                found = [letters[neighbor] for neighbor in neighbors]
            if box := list(filter(None, found) if gaps else found):
                if boxes[id] is None:
                    stirred.append(id)
                boxes[id] = box
        kinds = {type(send[0][1]) for send in sends}
        return kinds.pop() if len(kinds) == 1 else None

    def _sift(self, node: Node, letters: list[Letter]) -> list[Letter]:
        if node._task is None:
            self._net.undelivered += len(letters)
            return []
        try:
            return node._sift(letters)
        except QueueFull:  # Recorded, and raised when the round ends.
            return []
