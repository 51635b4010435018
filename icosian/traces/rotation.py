"""One rotation, from the head's question to the new head's first move."""

import copy
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import counted
from icosian.protocols.steps import LOOK_AHEAD_ROUNDS
from icosian.traces.names import is_bundled, labeled
from icosian.traces.paths import Paths
from icosian.traces.reader import Round, Trace


def rotation(trace: Trace, number: int, color: int | None = None) -> dict[str, Any]:
    """The rotation of this number in the log's order, from 1, among those of `color` if given."""
    if (trace.header["options"].get("delay") or 1) > 1:
        raise InputError("a rotation is told round by round, so record the run without a delay")
    paths, seen, colors = Paths(), 0, set()
    recent: deque[Round] = deque(maxlen=LOOK_AHEAD_ROUNDS + 1)
    rounds = iter(trace)
    for round in rounds if is_bundled(trace) else ():
        for event in round.events:
            if event["event"] == "rotation":
                colors.add(event["color"])
                seen += color in (None, event["color"])
                if seen == number:
                    story = _story(trace, event, paths, recent, chain([round], rounds))
                    return {"rotation": number} | story
            paths.apply(event)
        recent.append(round)

    if not colors:
        local = is_bundled(trace) and trace.header["algorithm"] in ("upcast", "collect")
        raise InputError(
            f"this run had no rotation to tell of{', since its root rotates alone' * local}. "
            "One that has many: "
            "icosian run dra --n 200 --delta 1 --trace dra.trace"
        )
    if not seen:
        raise InputError(
            f"color {color} had no rotation: try {', '.join(map(str, sorted(colors)[:9]))}"
        )
    scope = "the run" if color is None else f"color {color}"
    raise InputError(f"{scope} had {counted(seen, 'rotation')}, so there is no rotation {number}")


def _story(
    trace: Trace,
    event: dict[str, Any],
    paths: Paths,
    earlier: Sequence[Round],
    later: Iterator[Round],
) -> dict[str, Any]:
    before = copy.deepcopy(paths[event["color"]])
    paths.apply(event)
    after = paths[event["color"]]
    new_index = dict(zip(after.nodes, after.indices, strict=True))
    head, is_reversal = event["head"], event["j"] == 0
    start = event["round"] - (not is_reversal)
    steps = [s for r in earlier if r.round == start for s in r.sends if s.node == head]
    progress = next((s for s in steps if s.type == "Progress" and not is_reversal), None)
    waves, heard, settled = _broadcast(event, later)
    return {
        **{key: event[key] for key in ("color", "step", "round", "h", "j")},
        **{key: labeled(trace, event[key]) for key in ("head", "new_head")},
        "pivot": None if is_reversal else labeled(trace, event["node"]),
        "before": labeled(trace, before.nodes),
        "look_ahead": _look_ahead(head, start - LOOK_AHEAD_ROUNDS, earlier),
        "progress": progress and {"round": start, "bits": progress.bits},
        "broadcast": [wave | {"to": labeled(trace, wave["to"])} for wave in waves],
        "renumbered": [
            {"node": labeled(trace, v), "from": old, "to": new_index[v], "round": heard.get(v)}
            for v, old in zip(before.nodes, before.indices, strict=True)
            if old > event["j"]
        ],
        "after": labeled(trace, after.nodes),
        "settled": settled,
        "rounds": settled - start,
        "messages": bool(progress) + sum(wave["messages"] for wave in waves),
        "bits": (progress.bits if progress else 0) + sum(wave["bits"] for wave in waves),
    }


def _broadcast(
    event: dict[str, Any], rounds: Iterator[Round]
) -> tuple[list[dict[str, Any]], dict[int, int], int]:
    """Each round's messages; when each node heard; and the round in which the new head moves."""
    waves: list[dict[str, Any]] = []
    heard, front, settled = {event["node"]: event["round"]}, {event["node"]}, event["round"]
    for expected, round in enumerate(rounds, event["round"]):
        sends = [s for s in round.sends if s.node in front and s.type == "Rotation"]
        sends = [s for s in sends if all(s.fields[key] == event[key] for key in ("h", "j"))]
        if round.round != expected or not sends:
            break
        to = sorted(v for send in sends for v in send.to)
        front, settled = set(to), round.round + 1 + sends[0].fields["countdown"]
        heard |= dict.fromkeys(to, round.round + 1)
        cost = {"messages": len(to), "bits": sum(s.bits * len(s.to) for s in sends)}
        waves.append({"round": round.round, "senders": len(sends), "to": to, **cost})
    return waves, heard, settled


def _look_ahead(head: int, start: int, rounds: Sequence[Round]) -> dict[str, Any] | None:
    """Follows the head's question out and back. None under the paper's rule, which asks nothing."""
    sends = {round.round - start: round.sends for round in rounds}
    front, counts = {head}, []
    for offset, kind in enumerate(("Ask", "Probe", "Able", "Promising")):
        to = [v for s in sends.get(offset, ()) if s.type == kind and s.node in front for v in s.to]
        front = set(to)
        counts.append(len(to))
    if not counts[0]:
        return None
    asked = {"round": start, "asked": counts[0], "promising": counts[-1]}
    return asked | {"rounds": LOOK_AHEAD_ROUNDS, "messages": sum(counts)}
