"""Starts a round: sorts the last one's sends by receiver, and finds whose deadline has come."""

import heapq
import math
from typing import Any

from icosian.actors.inbox import Letter
from icosian.actors.network import Send
from icosian.actors.port import Port
from icosian.actors.primitives import Boxes

# Pulling reads every edge, at a fraction of the cost of pushing over one.
_PULL_FROM_SHARE = 0.4


class Deadlines:
    """The nodes that wait until some round, by that round."""

    def __init__(self) -> None:
        self.next_round: list[int] = []  # The usual deadline, which is never cancelled.
        self._later: dict[int, set[int]] = {}
        self._rounds: list[int] = []

    def add(self, id: int, until: int) -> None:
        if until in self._later:
            self._later[until].add(id)
        else:
            self._later[until] = {id}
            heapq.heappush(self._rounds, until)

    def cancel(self, id: int, until: int) -> None:
        self._later[until].remove(id)
        if not self._later[until]:
            del self._later[until]

    def earliest(self, now: int) -> int | None:
        if self.next_round:
            return now + 1
        while self._rounds and self._rounds[0] not in self._later:
            heapq.heappop(self._rounds)
        return self._rounds[0] if self._rounds else None

    def pop(self, round: int) -> list[int]:
        ids, self.next_round = self.next_round, []
        while self._rounds and self._rounds[0] <= round:
            heapq.heappop(self._rounds)
        if round in self._later:
            ids.extend(self._later.pop(round))
        return ids


class Delivery:
    """Holds one round's letters until each receiver takes its own.

    Senders *push* letters into the receivers' boxes. Where most nodes broadcast, each instead pins
    its letter on a *board*, from which the receivers *pull* their neighbors'.
    """

    def __init__(self, ports: list[Any], can_pull: bool) -> None:
        self._ports: list[Port] = ports
        self._ids = [None if port is None else port.id for port in ports]
        self.boxes = Boxes(len(ports))
        self.board: list[Letter | None] | None = None
        self.has_gaps = False  # Whether some node has no letter on the board.
        self._sends: list[Send] = []
        self._pull_from = math.ceil(_PULL_FROM_SHARE * len(ports)) if can_pull else -1

    def sort(self, sends: list[Send], timed: list[int]) -> list[Any]:
        """Takes sends in the order of their senders, and the ids whose deadline has come.

        Gives the sorted ids of those to visit: all who have mail, and all of `timed`.
        """
        # Receivers drop their letters in a random order. Holding on to them for a round frees
        # them in order instead, which keeps later allocations close together.
        self._sends, self.board = sends, None
        if 0 <= self._pull_from <= len(sends) and self._pin(sends):
            return self._ids
        return self.boxes.fill(sends, timed)

    def _pin(self, sends: list[Send]) -> bool:
        """Fills the board, if every send goes to all its sender's neighbors."""
        board: list[Letter | None] = [None] * len(self._ports)
        for send in sends:
            letter = send[0]
            port = self._ports[letter[0]]
            if len(send[1]) != len(port.neighbors):
                return False
            board[letter[0]] = letter
        self.board, self.has_gaps = board, len(sends) < len(board)
        return True
