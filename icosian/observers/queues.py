"""Looks into the queue of one edge, between two rounds."""

from collections import defaultdict

from icosian.actors.messages.message import Message
from icosian.runtime.observer import Observer, Report
from icosian.runtime.rounds import Rounds


class Queues(Observer):
    def __init__(self) -> None:
        self.round = 0
        """The last in which a node ran."""
        self._undelivered: defaultdict[tuple[int, int], list[Message]] = defaultdict(list)
        """Mail that nobody will read stays on its edge."""

    def observe(self, report: Report) -> None:
        if report.ran:
            self.round = report.round
        for receiver, letters, _ in report.undelivered:
            for sender, message in letters:
                self._undelivered[sender, receiver].append(message)

    def unread(self, rounds: Rounds, sender: int, receiver: int) -> tuple[Message, ...]:
        """Oldest first: what was given up on, what is queued, and what is still on its way."""
        given_up = [
            letter
            for to, part, _ in rounds.run.undelivered_mail or ()
            if to == receiver
            for letter in part
        ]
        coming = [send[0] for send in rounds.in_flight() if receiver in send[1]]
        letters = [*given_up, *(rounds.actors[receiver].inbox or ()), *coming]
        fresh = [message for address, message in letters if address == sender]
        return (*self._undelivered.get((sender, receiver), ()), *fresh)
