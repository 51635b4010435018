"""A trace's losses and crashes. Without the option, an event of that name is a protocol's own."""

import math
from collections.abc import Iterator, Mapping

from icosian.traces.reader import Round, Trace, raw_sends


def can_lose(trace: Trace) -> bool:
    return any(map(trace.header["options"].get, ("loss", "adversary")))


def lost_in(trace: Trace, round: Round) -> list[tuple[int, int]]:
    """The sender and the receiver of each message of this round that is lost."""
    events = round.events if can_lose(trace) else ()
    return [(event["node"], event.get("to", -1)) for event in events if event["event"] == "lost"]


def crashes_in(trace: Trace) -> dict[int, int]:
    """The round of each crash, by id."""
    if not trace.header["options"].get("crash"):
        return {}
    events = (event for round in trace for event in round.events)
    return {event["node"]: event["round"] for event in events if event["event"] == "crash"}


def missed(trace: Trace, round: Round, crashes: Mapping[int, int]) -> Iterator[int]:
    """The receiver of each message of this round that is lost, or that finds it crashed."""
    lost = set(lost_in(trace, round))
    for sender, receivers, *_ in raw_sends(round) if lost or crashes else ():
        for to in receivers:
            arrives = round.arrivals.get((sender, to), round.round + 1)
            if (sender, to) in lost or arrives >= crashes.get(to, math.inf):
                yield to
