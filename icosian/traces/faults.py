"""A trace's losses and crashes, and the mail that it never delivers."""

import math
from collections.abc import Iterator

from icosian.actors.events import Crashed, Lost
from icosian.traces.events import kind_of
from icosian.traces.names import is_bundled
from icosian.traces.reader import Round, Trace, raw_sends


def lost_in(round: Round) -> list[tuple[int, int]]:
    """The sender and the receiver of each message of this round that is lost."""
    return [(e["node"], e.get("to", -1)) for e in round.events if kind_of(e) is Lost]


class Faults:
    """What later rounds tell of a message's fate, so making one reads the trace."""

    def __init__(self, trace: Trace) -> None:
        self.crashes: dict[int, int] = {}
        """The round of each crash, by id."""
        self._dropped: set[tuple[int, int, int]] = set()
        # A bundled algorithm always listens, and is never stopped.
        for round in (
            () if is_bundled(trace) and not trace.header["options"].get("crash") else trace
        ):
            self.crashes |= {e["node"]: round.round for e in round.events if kind_of(e) is Crashed}
            self._dropped.update((*pair, round.round) for pair in round.dropped)
        # A node that crashes in the middle of a round has got that round's mail.
        self._grace = 1 if trace.header.get("lists_dropped") else 0
        result = trace.result or {}
        self._last: float = result["rounds"] + 1 if result.get("stopped") else math.inf

    def is_undelivered(self, sender: int, receiver: int, arrives: int) -> bool:
        """For a message that is not lost."""
        return (
            arrives > self._last
            or arrives >= self.crashes.get(receiver, math.inf) + self._grace
            or (sender, receiver, arrives) in self._dropped
        )

    def missed(self, round: Round) -> Iterator[tuple[int, int]]:
        """The sender and the receiver of each message of this round that is lost or undelivered."""
        lost = set(lost_in(round))
        if lost or self.crashes or self._dropped or self._last < math.inf:
            for sender, receivers, *_ in raw_sends(round):
                for to in receivers:
                    arrives = round.arrivals.get((sender, to), round.round + 1)
                    if (sender, to) in lost or self.is_undelivered(sender, to, arrives):
                        yield sender, to
