"""Lost, late and undelivered mail, crashes, and the nodes of a failure, for assets/faults.js."""

from collections.abc import Iterable
from typing import Any

from icosian.text import printable
from icosian.traces.faults import Faults, lost_in
from icosian.traces.reader import Round, raw_sends
from icosian.traces.writer import STUCK_CODES
from icosian.view.frames import Excerpt, Frame, exact


def has_ending(rounds: list[int], last_busy: int) -> bool:
    """Whether the frames of these rounds reach the run's end."""
    return rounds[-1] > last_busy


def layer_data(excerpt: Excerpt, data: dict[str, Any], faults: Faults) -> dict[str, Any]:
    trace, at = excerpt.trace, excerpt.at
    frames = {frame["round"]: frame for frame in data["frames"]}
    with_mail = frames | {frame["round"]: frame for frame in data["before"]}
    last = 0
    lost, delayed, missed = {}, {}, {}
    for round in trace:
        if not (raw_sends(round) or round.events):  # Dropped mail alone makes no frame.
            continue
        last = round.round
        if last in frames and (pairs := _lost(excerpt, round)):
            lost[last] = pairs
        if last not in with_mail:
            continue
        if pairs := _missed(excerpt, faults.missed(round), with_mail[last]):
            missed[last] = pairs
        if late := _late(excerpt, round, with_mail[last]):
            delayed[last] = late
    reason = (trace.result or {}).get("reason") or {}
    ends = has_ending(list(frames), last)
    if not ends:
        reason = {}
    # The `node` of a deadlock is only the lowest that waits, which is all that format 1 tells.
    node = reason.get("node")
    stuck = reason.get("stuck", [node]) if reason.get("code") in STUCK_CODES else []
    return {
        "lost": lost,
        "delayed": delayed,
        "missed": missed,
        "endsIn": exact(_last_round(trace.result, last)) if ends and trace.result else None,
        "crashes": [(at[id], exact(round)) for id, round in faults.crashes.items() if id in at],
        "stuck": [at[v] for v in stuck if v in at],
        "failedIn": exact(reason.get("round", 0)),
        "allStuck": "stuck" in reason,
        "waits": [
            (printable(wanted), [at[v] for v in ids if v in at])
            for wanted, ids in reason.get("waits", ())
        ],
        "atFault": [at[node]] if node in at and node not in stuck else [],
    }


def _last_round(result: dict[str, Any], last_busy: int) -> int:
    """The last in which a node can read mail. The frame that tells the result may follow it."""
    failed_in: int = (result.get("reason") or {}).get("round", 0)
    return max(last_busy, int(result.get("rounds", 0)) + 1, failed_in)


def _lost(excerpt: Excerpt, round: Round) -> list[tuple[int, int]]:
    at = excerpt.at
    return [(at[u], at[v]) for u, v in lost_in(round) if u in at and v in at]


def _missed(
    excerpt: Excerpt, pairs: Iterable[tuple[int, int]], frame: Frame
) -> list[tuple[int, int]]:
    """Those of these messages that the page keeps."""
    at = excerpt.at
    missed = {(at[u], at[v]) for u, v in pairs if u in at and v in at}
    return sorted(missed and missed & _kept(frame))


def _kept(frame: Frame) -> set[tuple[int, int]]:
    return {(u, v) for u, _, *to in frame.get("sends", ()) for v in to}


def _late(excerpt: Excerpt, round: Round, frame: Frame) -> list[tuple[int, int, int | str]]:
    """The sender, receiver and arrival of each delayed message that the page keeps."""
    at, kept = excerpt.at, _kept(frame) if round.arrivals else ()
    return [
        (at[u], at[v], exact(arrives))
        for (u, v), arrives in round.arrivals.items()
        if (at.get(u), at.get(v)) in kept
    ]
