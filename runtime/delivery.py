"""Starts a round: sorts the last one's sends by receiver, and finds whose deadline has come."""

import heapq
import math
from typing import Any

from icosian.actors.actor import Actor
from icosian.actors.inbox import Letter
from icosian.actors.primitives import Boxes
from icosian.actors.state import Send

# Pulling reads every edge, at a fraction of the cost of pushing over one.
_PULL_FROM_SHARE = 0.4


class Deadlines:
    """The nodes that wait until some round, by that round."""

    def __init__(self) -> None:
        self.next_round: list[int] = []  # The usual deadline, which only a crash cancels.
        self._later: dict[int, set[int]] = {}
        self._rounds: list[int] = []

    def add(self, address: int, until: int) -> None:
        if until in self._later:
            self._later[until].add(address)
        else:
            self._later[until] = {address}
            heapq.heappush(self._rounds, until)

    def cancel(self, address: int, until: int) -> None:
        if address not in self._later.get(until, ()):
            self.next_round.remove(address)
            return
        self._later[until].remove(address)
        if not self._later[until]:
            del self._later[until]

    def earliest(self, now: int) -> int | None:
        if self.next_round:
            return now + 1
        while self._rounds and self._rounds[0] not in self._later:
            heapq.heappop(self._rounds)
        return self._rounds[0] if self._rounds else None

    def pop(self, round: int) -> list[int]:
        addresses, self.next_round = self.next_round, []
        while self._rounds and self._rounds[0] <= round:
            heapq.heappop(self._rounds)
        if round in self._later:
            addresses.extend(self._later.pop(round))
        return addresses


class Delivery:
    """Holds one round's letters until each receiver takes its own.

    Senders *push* letters into the receivers' boxes. Where most nodes broadcast, each instead pins
    its letter on a *board*, from which the receivers *pull* their neighbors'.
    """

    def __init__(self, actors: list[Any], can_pull: bool) -> None:
        self._actors: list[Actor] = actors
        self._addresses = [None if actor is None else actor.address for actor in actors]
        self.boxes = Boxes(len(actors))
        self.board: list[Letter | None] | None = None
        self.has_gaps = False  # Whether some node has no letter on the board.
        self._sends: list[Send] = []
        self._pull_from = math.ceil(_PULL_FROM_SHARE * len(actors)) if can_pull else -1

    def sort(self, sends: list[Send], timed: list[int]) -> list[Any]:
        """Takes sends in the order of their senders, and the addresses whose deadline has come.

        Gives the sorted addresses of those to visit: all who have mail, and all of `timed`.
        """
        # Receivers drop their letters in a random order. Holding on to them for a round frees
        # them in order instead, which keeps later allocations close together.
        self._sends, self.board = sends, None
        if 0 <= self._pull_from <= len(sends) and self._pin(sends):
            return self._addresses
        return self.boxes.fill(sends, timed)

    def _pin(self, sends: list[Send]) -> bool:
        """Fills the board, if every send goes to all its sender's neighbors."""
        board: list[Letter | None] = [None] * len(self._actors)
        for send in sends:
            letter = send[0]
            actor = self._actors[letter[0]]
            if len(send[1]) != len(actor.neighbors):
                return False
            board[letter[0]] = letter
        self.board, self.has_gaps = board, len(sends) < len(board)
        return True
