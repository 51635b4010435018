"""Chooses what of a trace a page can hold, and lays it out as one frame a round."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option
from icosian.privacy import short_record
from icosian.text import printable
from icosian.traces.names import is_bundled, message_fields
from icosian.traces.reader import Round, Send, Trace, ids_of, legend_of, raw_sends, with_sends
from icosian.view import positions
from icosian.view.captions import call, event_call
from icosian.view.scene import Operation
from icosian.view.stories import story_of
from icosian.view.stories.story import Story

MOST_NODES = 20_000
MOST_ROUNDS = 20_000
MOST_EVENTS = 50_000
_LONGEST_GAP = 20
"""A longer stretch of idle rounds gets no frames."""

Frame = dict[str, Any]


def too_large(what: str) -> InputError:
    return InputError(
        f"a page holds up to {what}: pick a range with {as_option('rounds', 'A:B')}, "
        f"or one color with {as_option('color', 'C')}"
    )


def exact(round: int) -> int | str:
    """For the script's `BigInt`: its JSON reader would round a larger number."""
    return round if round < 2**53 else str(round)


def edges_in(trace: Trace) -> Iterator[tuple[int, int]]:
    """There are none where the trace leaves the graph out."""
    ends = trace.header["edges"] or ()
    return zip(ends[::2], ends[1::2], strict=True)


class Excerpt:
    """The rounds and nodes that a page shows."""

    def __init__(self, trace: Trace, rounds: range | None, color: int | None) -> None:
        self.trace, self.color = trace, color
        self.rounds = rounds or range(1, 2**63)
        self.at = {id: at for at, id in enumerate(self._nodes())}
        if len(self.at) > MOST_NODES:
            raise too_large(f"{MOST_NODES:,} nodes, and this has {len(self.at):,}")
        self.loads: list[int] = []
        events = 0
        for round in filter(lambda round: round.round in self.rounds, self._trimmed()):
            self.loads.append(sum(len(raw[1]) for raw in raw_sends(round)))
            events += len(round.events)
        if len(self.loads) > MOST_ROUNDS:
            raise too_large(f"{MOST_ROUNDS:,} busy rounds, and this has {len(self.loads):,}")
        if events > MOST_EVENTS:
            raise too_large(f"{MOST_EVENTS:,} events, and this has {events:,}")
        if rounds and not self.loads:
            raise InputError("nothing was sent or logged in those rounds")

    def _nodes(self) -> list[int]:
        trace = self.trace
        if self.color is not None:
            logged = {e["node"] for r in trace for e in r.events if self._has_color(e)}
            if not logged:
                raise InputError(f"no event of this run has color {self.color}")
            return sorted(logged)
        if len(trace.labels) <= MOST_NODES or is_bundled(trace):
            return list(ids_of(trace))
        active: set[int] = set()
        for round in filter(lambda round: round.round in self.rounds, trace):
            ends = ((raw[0], *raw[1]) for raw in raw_sends(round))
            active.update([e["node"] for e in round.events], *ends)
        return sorted(active)

    def _has_color(self, event: dict[str, Any]) -> bool:
        """A bridge names the lowest color of its cycle, which need not be its node's."""
        is_bridge = event["event"] == "bridge" and is_bundled(self.trace)
        return event.get("color") == self.color and not is_bridge

    def _concerns_color(self, event: dict[str, Any]) -> bool:
        """A bundled algorithm's restart concerns every color."""
        return self._has_color(event) or (event["event"] == "restart" and is_bundled(self.trace))

    def _trimmed(self) -> Iterator[Round]:
        at = self.at
        for round in self.trace:
            if self.color is not None:
                sent = (r for r in raw_sends(round) if r[0] in at)
                inside = ((r, tuple(v for v in r[1] if v in at)) for r in sent)
                round = with_sends(round, ((r[0], to, *r[2:]) for r, to in inside if to))
                round.events[:] = filter(self._concerns_color, round.events)
            if raw_sends(round) or round.events:
                yield round

    def data(self, budget: int) -> dict[str, Any]:
        """What the page's script reads. At most `budget` messages are kept one by one."""
        trace, at = self.trace, self.at
        cap = (
            bisect_right(
                range(budget + 1), budget, key=lambda c: sum(min(c, x) for x in self.loads)
            )
            - 1
        )
        texts: dict[str, int] = defaultdict(count().__next__)
        story = story_of(trace, at, self.color)
        frames: list[Frame] = []
        before: list[Frame] = []
        # How the count of delayed messages that are on their way changes in each round.
        changes: Counter[int] = Counter()
        for round in self._trimmed():
            shown = round.round in self.rounds
            for pair, arrives in round.arrivals.items():
                if at.keys() >= set(pair):
                    changes[round.round + 1] += 1
                    changes[arrives] -= 1
            if round.round < self.rounds.start and raw_sends(late := self._overdue(round)):
                before.append({"round": round.round} | self._mail(late, cap, texts))
            earlier = story.scene.snapshot() if shown and not frames else []
            text, operations = story.tell(round), story.scene.take()
            if shown:
                frame = self._frame(round, earlier + operations, cap, texts)
                frames.append(frame | {"text": texts[text]})
        frames = list(_filled(frames + self._ending(story, frames, texts)))
        _count_carried(frames, changes)
        for frame in (frame for frame in frames if "text" not in frame):
            if delays := story.late_mail(frame["round"], frame.get("carried", 0)):
                frame["text"] = texts[f"The nodes send nothing. {delays}"]
        edges = [at[end] for pair in edges_in(trace) if at.keys() >= set(pair) for end in pair]
        drawn = trace.header["edges"] is not None and len(edges) <= 2 * positions.MOST_EDGES
        return {
            "labels": [printable(trace.labels[id]) for id in at],
            "ids": [str(id) for id in at] if trace.header.get("ids") else None,
            "ports": self._ports(),
            "edges": edges if drawn else None,
            "positions": positions.positions(len(at), edges) if drawn else None,
            "phases": list(map(printable, legend_of(trace).phases)),
            "types": [printable(kind["name"]) for kind in legend_of(trace).types],
            "texts": list(map(printable, texts)),
            "frames": frames,
            "before": before,
        }

    def _overdue(self, round: Round) -> Round:
        """Only the delayed messages that are on their way when the page's rounds start."""
        late = {
            pair
            for pair, arrives in round.arrivals.items()
            if arrives > self.rounds.start and self.at.keys() >= set(pair)
        }
        sent = ((r, tuple(v for v in r[1] if (r[0], v) in late)) for r in raw_sends(round) if late)
        return with_sends(round, ((r[0], to, *r[2:]) for r, to in sent if to))

    def _ports(self) -> list[list[int | None]] | None:
        """The node behind each port, or None for one that is not on the page."""
        if not (ports := self.trace.header.get("ports")):
            return None
        rows = zip(ids_of(self.trace), ports, strict=True)
        return [list(map(self.at.get, row)) for id, row in rows if id in self.at]

    def _frame(
        self, round: Round, operations: list[Operation], cap: int, texts: dict[str, int]
    ) -> Frame:
        trace, at = self.trace, self.at
        types: Counter[int] = Counter()
        phases: Counter[int] = Counter()
        for _, to, kind, _, phase, _ in raw_sends(round):
            types[kind] += len(to)
            phases[phase] += len(to)
        return {
            "round": round.round,
            "types": types.most_common(),
            "phases": phases.most_common(),
            **self._mail(round, cap, texts),
            "events": [
                [at[e["node"]], texts[event_call(trace, e)]]
                for e in round.events
                if e["node"] in at
            ],
            "ops": operations,
        }

    def _mail(self, round: Round, cap: int, texts: dict[str, int]) -> Frame:
        """Each of `sends` has its entry in `details`: see assets/messages.js."""
        # Of a crowded round, every `stride`-th message stands for the rest.
        total = sum(len(raw[1]) for raw in raw_sends(round))
        stride, passed, kept = -(-total // max(cap, 1)), 0, []
        for raw in raw_sends(round):
            if to := raw[1][-passed % stride :: stride]:
                kept.append((raw[0], to, *raw[2:]))
            passed += len(raw[1])
        sends, details = [], []
        for raw, send in zip(kept, with_sends(round, kept).sends, strict=True):
            text = call(send.type, message_fields(self.trace, send))
            sends.append([self.at[send.node], texts[text], *map(self.at.get, send.to)])
            details.append([raw[2], send.bits, *(texts[t] for t in self._with_ids(send) - {text})])
        return {"sends": sends, "details": details}

    def _with_ids(self, send: Send) -> set[str]:
        """The message as its receiver read it, if the run has an id space."""
        return {call(send.type, send.fields)} if self.trace.header.get("ids") else set()

    def _ending(self, story: Story, frames: list[Frame], texts: dict[str, int]) -> list[Frame]:
        """One more frame, in which the last messages arrive."""
        result = short_record(self.trace.result or {"status": "cut off", "reason": None})
        last = frames[-1]["round"] + 1 if frames else 1
        last = max(last, result.get("rounds", 0) + 1, (result["reason"] or {}).get("round", 0))
        if last not in self.rounds:
            return []
        return [{"round": last, "text": texts[story.end(result)], "ops": story.scene.take()}]


def _count_carried(frames: list[Frame], changes: Counter[int]) -> None:
    """`carried` counts all messages of earlier rounds that arrive after the frame's round."""
    pending, carried = sorted(changes, reverse=True), 0
    for frame in frames:
        while pending and pending[-1] <= frame["round"]:
            carried += changes[pending.pop()]
        if carried:
            frame["carried"] = carried


def _filled(frames: list[Frame]) -> Iterator[Frame]:
    """Adds the idle rounds, and drops what is empty, for the script to default."""
    for frame, following in zip(frames, [*frames[1:], frames[-1]], strict=True):
        yield {key: value for key, value in frame.items() if value != []}
        if following["round"] - frame["round"] <= _LONGEST_GAP:
            yield from ({"round": idle} for idle in range(frame["round"] + 1, following["round"]))
