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
        """Mail that nobody will read stays on its edge, by the sender's name and the receiver."""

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
        letters = [*given_up, *(rounds.actors[receiver].inbox or ())]
        ((name, _),) = rounds.run.facts.view.letters(receiver, [(sender, None)])
        queued = [message for by, message in letters if by == name]
        coming = [send[0] for send in rounds.in_flight() if receiver in send[1]]
        on_the_way = [message for by, message in coming if by == sender]
        return (*self._undelivered.get((name, receiver), ()), *queued, *on_the_way)
