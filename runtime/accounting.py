"""Counts rounds, messages and bits, by phase."""

from dataclasses import dataclass

from icosian.actors.network import Send


@dataclass(frozen=True)
class Phase:
    """What one named phase cost. A run's phases add up to its totals."""

    name: str
    rounds: int
    messages: int
    bits: int


@dataclass(slots=True)
class Tally:
    first_use: tuple[int, int]
    """The round and the sender, which order the phases."""
    rounds: int = 0
    messages: int = 0
    bits: int = 0


class Ledger:
    def __init__(self) -> None:
        self.tallies: dict[str, Tally] = {}
        self.last_round = 1
        """The last round in which a node ran."""
        self.undelivered = 0

    def count(self, round: int, lead: str | None, sends: list[Send]) -> None:
        """Counts a round's sends; and, under the phase `lead`, it and the idle rounds before it."""
        if lead is not None:
            tally = self.tallies.get(lead) or self._open(lead, round, -1)
            tally.rounds += round - self.last_round
            self.last_round = round
        current = None
        for letter, receivers, bits, phase in sends:
            if phase is not current:
                current = phase
                tally = self.tallies.get(phase) or self._open(phase, round, letter[0])
            copies = len(receivers)
            tally.messages += copies
            tally.bits += copies * bits

    def _open(self, phase: str, round: int, sender: int) -> Tally:
        self.tallies[phase] = tally = Tally((round, sender))
        return tally

    def phases(self) -> list[Phase]:
        ordered = sorted(self.tallies.items(), key=lambda item: (item[1].first_use, item[0]))
        return [Phase(name, t.rounds, t.messages, t.bits) for name, t in ordered]
