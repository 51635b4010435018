"""What may happen to mail between the outbox and delivery. A run without a rule never gets here."""

from collections.abc import Callable

from icosian.actors.message import Message
from icosian.actors.network import Send

Rule = Callable[[int, int, int, Message], int | None]
"""From the round, the sender, the receiver and the message: the rounds it takes; None loses it."""


class Links:
    """Asks the rule about each message, and holds the mail that is in flight."""

    def __init__(self, rule: Rule) -> None:
        self.lost = 0
        self._rule = rule
        self._leaving: dict[int, list[Send]] = {}
        """By the round before its arrival, at whose end it joins the mail that takes one round."""
        self._free_from: dict[tuple[int, int], int] = {}

    def carry(self, round: int, sends: list[Send]) -> list[Send]:
        """Takes this round's sends, and gives those that arrive in the next, both by sender."""
        for letter, receivers, bits, phase in sends:
            sender, message = letter
            for to in receivers:
                if (rounds := self._rule(round, sender, to, message)) is None:
                    self.lost += 1
                    continue
                if rounds < 1:  # The clock would run backwards to deliver it.
                    raise ValueError(f"a message takes at least one round, not {rounds}")
                # An edge is first in, first out, and delivers one message in a round.
                leaves = max(round + rounds - 1, self._free_from.get((sender, to), 0))
                self._free_from[sender, to] = leaves + 1
                self._leaving.setdefault(leaves, []).append((letter, (to,), bits, phase))
        return sorted(self._leaving.pop(round, ()), key=lambda send: send[0][0])

    def earliest(self) -> int | None:
        """The next round at whose end `carry` has something to give."""
        return min(self._leaving, default=None)
