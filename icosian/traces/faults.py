"""A trace's losses and crashes."""

import math
from collections.abc import Iterator, Mapping

from icosian.actors.events import Crashed, Lost
from icosian.traces.events import kind_of
from icosian.traces.reader import Round, Trace, raw_sends


def lost_in(round: Round) -> list[tuple[int, int]]:
    """The sender and the receiver of each message of this round that is lost."""
    return [(e["node"], e.get("to", -1)) for e in round.events if kind_of(e) is Lost]


def crashes_in(trace: Trace) -> dict[int, int]:
    """The round of each crash, by id."""
    if not trace.header["options"].get("crash"):
        return {}
    events = (event for round in trace for event in round.events)
    return {event["node"]: event["round"] for event in events if kind_of(event) is Crashed}


def missed(round: Round, crashes: Mapping[int, int]) -> Iterator[int]:
    """The receiver of each message of this round that is lost, or that finds it crashed."""
    lost = set(lost_in(round))
    for sender, receivers, *_ in raw_sends(round) if lost or crashes else ():
        for to in receivers:
            arrives = round.arrivals.get((sender, to), round.round + 1)
            if (sender, to) in lost or arrives >= crashes.get(to, math.inf):
                yield to
