"""Starts a round: sorts the mail by receiver, queues it, and finds the nodes to wake."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from icosian.actors.inbox import Inbox, Letter, Overflow
from icosian.actors.network import Network, Send
from icosian.actors.node import EVERY_KIND, NEVER, NEXT, Node
from icosian.runtime import diagnose
from icosian.runtime.accounting import Ledger

# Pulling reads every edge, at a fraction of the cost of pushing over one.
_PULL_FROM_SHARE = 0.4


class Delivery:
    def __init__(
        self, net: Network, nodes: Mapping[int, Node], ledger: Ledger, queue_size: int
    ) -> None:
        self._net = net
        self._ledger = ledger
        self._queue_size = queue_size
        self._nodes: list[Any] = [nodes.get(id) for id in range(net.n)]
        self._pull_from = _PULL_FROM_SHARE * net.n if len(nodes) == net.n else net.n + 1
        self.mail: list[Any] = [None] * net.n
        """For each node that `deliver` returns, what its wait returns; None for the others."""

    def deliver(self, sends: list[Send]) -> list[int]:
        """Delivers last round's sends, sorted by sender. Returns the ids to wake, sorted."""
        net, nodes, boxes = self._net, self._nodes, self.mail
        round = net.round
        stirred, net.due = net.due, []
        if round in net.timers.sleepers:
            stirred += net.timers.sleepers.pop(round)
        if len(sends) >= self._pull_from and self._all_broadcasts(sends):
            stirred, kind = self._pull(sends, stirred)
        else:
            kind = self._push(sends, stirred)
            stirred.sort()

        woken = []
        for id in stirred:
            node = nodes[id]
            kinds = node._kinds
            # Most often the node wants all that has come, and gets the very list.
            if node._inbox is not None or (kind not in kinds and kinds is not EVERY_KIND):
                boxes[id] = self._sift(node, boxes[id])
            until = node._until
            if until != NEXT and until != round:
                if not boxes[id]:
                    boxes[id] = None
                    continue
                if until != NEVER:
                    net.timers.cancel(until, id)
            woken.append(id)
        return woken

    def _push(self, sends: list[Send], stirred: list[int]) -> type | None:
        """Adds the receivers to `stirred`. Returns the messages' type, if they share one."""
        boxes = self.mail
        for id in stirred:
            boxes[id] = []
        kind = type(sends[0][2]) if sends else None
        for sender, receivers, message, _, _ in sends:
            if type(message) is not kind:
                kind = None
            letter = (sender, message)
            for id in receivers:
                box = boxes[id]
                if box is None:
                    boxes[id] = [letter]
                    stirred.append(id)
                else:
                    box.append(letter)
        return kind

    def _all_broadcasts(self, sends: list[Send]) -> bool:
        nodes = self._nodes
        return all(send[1] is nodes[send[0]]._neighbors for send in sends)

    def _pull(self, sends: list[Send], due: list[int]) -> tuple[list[int], type | None]:
        """Lets every node collect its neighbors' broadcasts, in a loop that runs in C."""
        boxes = self.mail
        letters: list[Letter | None] = [None] * len(boxes)
        for sender, _, message, _, _ in sends:
            letters[sender] = (sender, message)
        gaps = len(sends) < len(boxes)
        for id in due:
            boxes[id] = []
        stirred = []
        for id, node in enumerate(self._nodes):
            neighbors = node._neighbors
            if len(neighbors) > 1:
                found = itemgetter(*neighbors)(letters)
            else:
                found = [letters[neighbor] for neighbor in neighbors]
            if box := list(filter(None, found) if gaps else found):
                boxes[id] = box
            if boxes[id] is not None:
                stirred.append(id)
        kinds = {type(send[2]) for send in sends}
        return stirred, kinds.pop() if len(kinds) == 1 else None

    def _sift(self, node: Node, letters: list[Letter]) -> list[Letter]:
        """Queues what the node does not wait for, and returns what it does."""
        if node._task is None:
            self._ledger.undelivered += len(letters)
            return []
        kinds, inbox = node._kinds, node._inbox
        if inbox is None:
            for _, message in letters:
                if type(message) not in kinds:
                    break
            else:
                return letters
            inbox = Inbox(self._queue_size)
        try:
            letters = inbox.accept(letters, kinds)
        except Overflow as overflow:
            self._net.fail(diagnose.queue_full(node, *overflow.args))
        node._inbox = inbox if inbox.queues else None
        return letters
