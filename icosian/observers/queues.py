"""Looks into the queue of one edge, between two rounds."""

from collections import defaultdict
from collections.abc import Sequence

from icosian.actors.actor import Actor
from icosian.actors.inbox import Letter
from icosian.actors.messages.message import Message
from icosian.actors.state import Undelivered
from icosian.runtime.observer import Observer, Report
from icosian.runtime.rounds import Rounds


class Queues(Observer):
    """Mail that nobody will read stays on its edge. Letters are told apart by their `id`."""

    def __init__(self) -> None:
        self.round = 0
        """The last in which a node ran."""
        self._actors: Sequence[Actor] = ()
        self._undelivered: defaultdict[int, set[int]] = defaultdict(set)
        """By receiver, since those of a broadcast share one letter."""
        self._arrived: defaultdict[tuple[int, int], dict[int, Letter]] = defaultdict(dict)
        """By the sender's name and the receiver: that mail, and what was queued ahead of it."""

    def start(self, actors: Sequence[Actor]) -> None:
        self._actors = actors

    def observe(self, report: Report) -> None:
        if report.ran:
            self.round = report.round
        self._keep(report.undelivered)

    def _keep(self, mail: list[Undelivered]) -> None:
        """A letter that is dropped as it arrives is newer than all that its edge has queued."""
        for receiver, letters, _ in sorted(mail, key=lambda part: not part[2]):
            self._undelivered[receiver].update(map(id, letters))
            for letter in (*(self._actors[receiver].inbox or ()), *letters) if letters else ():
                self._arrived[letter[0], receiver][id(letter)] = letter

    def unread(self, rounds: Rounds, sender: int, receiver: int) -> tuple[Message, ...]:
        """Oldest first: what has arrived, and then what is still on its way."""
        self._keep(rounds.run.undelivered_mail or [])
        ((name, _),) = rounds.run.facts.view.letters(receiver, [(sender, None)])
        queued = {id(one): one for one in rounds.actors[receiver].inbox or () if one[0] == name}
        arrived = self._arrived.get((name, receiver), {}) | queued
        undelivered = self._undelivered[receiver]
        unread = [one for key, one in arrived.items() if key in queued or key in undelivered]
        coming = [send[0] for send in rounds.in_flight() if receiver in send[1]]
        unread += [one for one in coming if one[0] == sender]
        return tuple(message for _, message in unread)
