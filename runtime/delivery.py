"""Starts a round: sorts the mail by receiver, queues it, and finds the nodes to wake."""

import math
from collections.abc import Mapping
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
        self._pull_from = math.ceil(_PULL_FROM_SHARE * net.n) if len(nodes) == net.n else math.inf

    def deliver(self, sends: list[Send], due: list[int]) -> list[int]:
        """Fills `net.mail` from last round's sends, which are sorted by sender.

        Returns the sorted ids of the sleepers to wake. The nodes in `due` wake by themselves.
        """
        net, nodes = self._net, self._nodes
        boxes, round = net.mail, net.round
        stirred: list[int] = []
        if round in net.timers.sleepers:
            stirred += net.timers.sleepers.pop(round)
        if len(sends) >= self._pull_from and self._all_broadcasts(sends):
            stirred = self._post(sends, due, stirred)
        else:
            if due or stirred:
                for id in due + stirred:
                    boxes[id] = []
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
            net.kind, net.board = kind, None
            stirred.sort()
        # Receivers drop their letters in a random order. Holding on to them for a round frees
        # them in order instead, which keeps later allocations close together.
        self._delivered = sends

        woken = []
        for id in stirred:
            node = nodes[id]
            # Most often the node wants all that has come, and gets the very list.
            if node._inbox is not None or net.kind not in node._kinds:
                boxes[id] = self._sift(node, boxes[id])
            if (until := node._until) != round:
                if not boxes[id]:
                    boxes[id] = None
                    continue
                if until is not None:
                    net.timers.cancel(until, id)
            woken.append(id)
        return woken

    def _all_broadcasts(self, sends: list[Send]) -> bool:
        nodes = self._nodes
        return all(send[1] is nodes[send[0][0]]._neighbors for send in sends)

    def _post(self, sends: list[Send], due: list[int], timed: list[int]) -> list[int]:
        """Puts dense broadcasts on the board, and pulls for the nodes that are not due."""
        net = self._net
        board: list[Letter | None] = [None] * net.n
        net.board = board
        for letter, _, _, _ in sends:
            board[letter[0]] = letter
        net.board_has_gaps = len(sends) < net.n
        kinds = {type(send[0][1]) for send in sends}
        net.kind = kinds.pop() if len(kinds) == 1 else None
        stirred, woken_anyway = [], set(timed)
        for id in sorted(set(range(net.n)).difference(due)) if len(due) < net.n else ():
            if (letters := net.pull(self._nodes[id]._neighbors)) or id in woken_anyway:
                net.mail[id] = letters
                stirred.append(id)
        return stirred

    def _sift(self, node: Node, letters: list[Letter]) -> list[Letter]:
        if node._task is None:
            self._net.undelivered += len(letters)
            return []
        try:
            return node._sift(letters)
        except QueueFull:  # Recorded, and raised when the round ends.
            return []
