"""Holds the mail that a schedule delays. A run in which no mail is lost or late never gets here."""

import heapq
from typing import Any

from icosian.actors.assumptions import check_delay, check_loss
from icosian.actors.events import Lost
from icosian.actors.state import RunState, Send, sender_of
from icosian.runtime.schedule import Schedule


class Links:
    """Each edge is first in, first out, and delivers one message a round at most.

    A message *leaves* its link at the end of the round before its arrival, and so joins the mail
    that was sent in that round and takes only one.
    """

    def __init__(self, schedule: Schedule, run: RunState, actors: list[Any]) -> None:
        self._schedule = schedule
        self._run = run
        self._actors = actors
        self._leaving: dict[int, list[Send]] = {}  # By round.
        self._rounds: list[int] = []  # A heap of those rounds.
        self._last_leaves: dict[int, int] = {}  # By edge, for edges that ever delayed a message.

    def carry(self, round: int, sends: list[Send]) -> list[Send]:
        """Takes this round's sends, and gives those that arrive in the next, both by sender."""
        arriving = self._leaving.pop(round, [])
        any_waited = bool(arriving)
        for send in _one_by_one(sends) if self._schedule.keeps_state else sends:
            letter, receivers = send[0], send[1]
            prompt, lost, late = [], None, None
            for to in receivers:
                leaves = self._leaves(round, send, to)
                if leaves == round:
                    prompt.append(to)
                elif leaves is None:
                    lost = to
                else:
                    late = to
                    self._hold(leaves, (letter, (to,), send[2], send[3]))
            if len(prompt) == len(receivers):
                arriving.append(send)
                continue
            if prompt:
                arriving.append((letter, tuple(prompt), send[2], send[3]))
            if lost is not None:
                check_loss(self._actors[letter[0]], lost, letter[1])
            if late is not None:
                check_delay(self._actors[letter[0]], late, letter[1])
        if any_waited:
            arriving.sort(key=sender_of)
        return arriving

    def earliest(self) -> int | None:
        """The next round at whose end a held message leaves."""
        while self._rounds and self._rounds[0] not in self._leaving:
            heapq.heappop(self._rounds)
        return self._rounds[0] if self._rounds else None

    def held(self) -> list[Send]:
        return [send for round in sorted(self._leaving) for send in self._leaving[round]]

    def _leaves(self, round: int, send: Send, to: int) -> int | None:
        run, letter = self._run, send[0]
        sender = letter[0]
        rounds = self._schedule.rounds(round, sender, to, letter[1])
        if rounds is None:
            run.lost_to[to] = run.lost_to.get(to, 0) + 1
            if run.listening:
                fields = {"to": run.facts.view.ids[to], "type": type(letter[1]).__name__}
                run.note(Lost, sender, send[3].name, fields)
            return None
        if rounds == 1 and not self._last_leaves:
            return round
        edge = sender * len(self._actors) + to
        leaves = max(round + rounds - 1, self._last_leaves.get(edge, 0) + 1)
        if leaves != round:
            self._last_leaves[edge] = leaves
            if run.listening:
                run.arrivals[sender, to] = leaves + 1
        return leaves

    def _hold(self, leaves: int, send: Send) -> None:
        if leaves not in self._leaving:
            self._leaving[leaves] = []
            self.earliest()  # This also clears the heap of rounds that have passed.
            heapq.heappush(self._rounds, leaves)
        self._leaving[leaves].append(send)


def _one_by_one(sends: list[Send]) -> list[Send]:
    copies = [(send[0], (to,), send[2], send[3]) for send in sends for to in send[1]]
    return sorted(copies, key=lambda send: (send[0][0], send[1]))
