"""The story of any protocol, and the parts that all Hamiltonian-cycle algorithms share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from icosian.actors.events import Crashed, Lost, Shown
from icosian.actors.wording import counted
from icosian.protocols.outcome import Cause
from icosian.traces.events import kind_of
from icosian.traces.names import OWN, event_fields, is_bundled, labeled
from icosian.traces.reader import Round, Send, Trace, ids_of, legend_of, raw_sends, with_sends
from icosian.view.captions import event_call, is_renamed, listed, nodes_that
from icosian.view.scene import Scene, Strand, Swap
from icosian.view.stories.ending import Result, in_words

Event = dict[str, Any]

MAIN = 1
"""The strand that ends as the whole cycle."""

_SYNCHRONIZER = ("Idle", "Closed")
_MOST_SWAPS = 4
"""A caption names the edges of so many steps. The panel lists those of all."""


class Story:
    """Draws nothing of its own, and quotes the events."""

    def __init__(self, trace: Trace, at: Mapping[int, int], only: int | None) -> None:
        """`at` has the page's nodes, and `only` the color that it is limited to."""
        self.trace, self.at, self.only = trace, at, only
        self.n = len(trace.labels)
        self.scene = Scene(at)
        self._crashed: list[int] = []
        self._late: Counter[int] = Counter()
        """The delayed messages that are on their way, by their round of arrival."""
        self._arrived: Counter[int] = Counter()
        """The same for all so far, since a round may have no other news."""

    def tell(self, round: Round) -> str:
        """Draws the round, and gives its caption."""
        by_kind: dict[type, list[Event]] = {Crashed: [], Lost: [], Shown: []}
        own: list[Event] = []
        for event in round.events:
            by_kind.get(kind_of(event), own).append(event)
        crashed = [event["node"] for event in by_kind[Crashed]]
        self._crashed += crashed
        delays = self._delays(round)
        sentences = (
            f"{nodes_that(labeled(self.trace, crashed), 'crashes', 'crash')}." if crashed else "",
            self._losses(by_kind[Lost]),
            self.narrate(round, own) or self._shown(by_kind[Shown]),
            delays,
        )
        return " ".join(filter(None, sentences))

    def narrate(self, round: Round, events: Sequence[Event]) -> str:
        """Draws and tells what the protocol does. `events` are those that it logs."""
        return self.quote(events)

    def quote(self, events: Sequence[Event]) -> str:
        if not events:
            return ""
        first = events[0]
        more = f" (and {counted(len(events) - 1, 'more event')})" * (len(events) > 1)
        text = event_call(self.trace, first)
        if self._may_hold_ids(first):
            text = first["event"] + OWN * text.endswith(OWN)
        return f"Node {self.name(first['node'])} logs {text}{more}."

    def _may_hold_ids(self, event: Event) -> bool:
        """Then its values stay out of a caption, in which an id would pass for a label."""
        return not is_bundled(self.trace) and is_renamed(
            self.trace, event_fields(self.trace, event)
        )

    def _shown(self, events: Sequence[Event]) -> str:
        if not events:
            return ""
        nodes = labeled(self.trace, list(dict.fromkeys(event["node"] for event in events)))
        what = event_call(self.trace, events[0]).removeprefix("state(").removesuffix(")")
        fields = [event_fields(self.trace, event) for event in events]
        if len(set(map(repr, fields))) > 1 or self._may_hold_ids(events[0]):
            what = (
                f"a change of {listed(list(dict.fromkeys(key for one in fields for key in one)))}"
            )
        return f"{nodes_that(nodes, 'shows', 'show')} {what}."

    def _losses(self, events: Sequence[Event]) -> str:
        if len(events) != 1:
            return f"{len(events):,} messages are lost." if events else ""
        sender, receiver = events[0]["node"], events[0]["to"]
        return f"The message from {self.name(sender)} to {self.name(receiver)} is lost."

    def _delays(self, round: Round) -> str:
        """A message is delayed if it takes more than one round."""
        self._late = Counter({at: k for at, k in self._late.items() if at > round.round})
        earlier, at = self._late.total(), self.at
        new = [
            arrives
            for (sender, receiver), arrives in round.arrivals.items()
            if arrives > round.round + 1 and sender in at and receiver in at
        ]
        self._late.update(new)
        self._arrived.update(new)
        return self.late_mail(round.round, earlier, len(new))

    def late_mail(self, round: int, carried: int, sent: int = 0) -> str:
        """`carried` were sent before this round, and arrive after it."""
        counts = {"sent": sent, "due": self._arrived[round], "still on the way": carried}
        parts = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
        return f"Delayed mail: {parts}." if parts else ""

    def end(self, result: Result) -> str:
        """Draws the result, and gives its caption."""
        if result["status"] != "found":
            return in_words(self.trace, result, self._crashed)
        ids = {repr(self.trace.labels[id]): id for id in ids_of(self.trace)}
        self.scene.reset()
        self.scene.use("tints", self.tints())
        self.scene.put(MAIN, Strand([ids[repr(label)] for label in result["cycle"]], closed=True))
        return f"Done: a Hamiltonian cycle of all {self.n:,} nodes."

    def tints(self) -> list[int | None] | None:
        """The color of each node on the finished cycle."""
        return None

    def name(self, node: int) -> str:
        return str(self.trace.labels[node])


class CycleStory(Story):
    """A subclass fills the tables, and has a method `on_EVENT` for each event that it draws.

    That method gives a sentence. An event with no method is quoted.
    """

    phases: ClassVar[dict[str, str]] = {
        "setup": "The nodes elect a root and build a tree under it, over which they can all "
        "agree when a step is over.",
        "check": "The network checks its own cycle: each node's position must be one more than "
        "its predecessor's.",
    }
    """A sentence on each phase."""
    messages: ClassVar[dict[str, str]] = {
        "Picked": "Each node picks a few random edges for the election.",
        "Explore Echo": "Waves spread and echo back, to build a tree under the smallest id.",
        "Elected": "A leader announces its tree.",
        "Index": "Each node tells its successor its position.",
        "Done Arrived": "A barrier: reports go up the tree.",
        "Go": "The root's verdict comes down the tree.",
    }
    """Captions for a round without events. The first whose message types are in flight wins."""
    headlines: ClassVar[tuple[str, ...]] = ()
    """The events, from the one that most deserves the caption."""
    watched: ClassVar[tuple[str, ...]] = ()
    """The message types that `on_sends` gets."""

    def __init__(self, trace: Trace, at: Mapping[int, int], only: int | None) -> None:
        super().__init__(trace, at, only)
        self.phase = ""
        """The last that was entered. It lasts while any node sends or logs in it."""
        self._named = ""
        """The phase that the page names and explains."""
        self._swaps: list[str] = []
        self.begin()

    def begin(self) -> None:
        """Forgets the last attempt."""

    def enter(self, phase: str) -> None:
        """A phase begins."""

    def on_sends(self, sends: list[Send], round: Round) -> str:
        """Draws what only messages tell, in every round. It may give a sentence."""
        return ""

    def say(self, step: str, swap: Swap) -> None:
        """Names in the caption the edges that the scene has marked for a step."""
        parts = [
            f"{verb} {listed([f'{self.name(u)}–{self.name(v)}' for u, v in edges], 12)}"
            for verb, edges in zip(("removes", "adds"), swap, strict=True)
            if edges
        ]
        if parts:
            self._swaps.append(f"{step} {', and '.join(parts)}.")

    def about(self, phase: str) -> str:
        return self.phases.get(phase, "")

    def narrate(self, round: Round, events: Sequence[Event]) -> str:
        legend = legend_of(self.trace)
        names = [kind["name"] for kind in legend.types]
        own = [raw for raw in raw_sends(round) if names[raw[2]] not in _SYNCHRONIZER]
        sending = Counter(legend.phases[raw[4]] for raw in own)
        logging = Counter(e["phase"] for e in events if e["event"] != "restart")
        said = {"restart": [self.on_restart(e) for e in events if e["event"] == "restart"]}
        if (phases := sending + logging) and self.phase not in phases:
            ((self.phase, _),) = phases.most_common(1)
            self.scene.settle()
            self.enter(self.phase)
        for event in events:
            if event["event"] != "restart":
                draw = getattr(self, f"on_{event['event']}", lambda event: self.quote([event]))
                said.setdefault(event["event"], []).append(draw(event))
        watched = with_sends(round, (raw for raw in own if names[raw[2]] in self.watched))
        news = self.on_sends(watched.sends, round)
        if raw_sends(round) and not own:
            news = news or "Only the synchronizer sends, to keep the nodes in step."
        opens = self._name_phase(sending or logging)
        if text := self._headline(said) or news:
            text += f" The phase “{self._named}” begins." * opens
        elif opens:
            text = self.about(self._named)
        types = {names[raw[2]] for raw in own if legend.phases[raw[4]] == self._named}
        usual = (text for kinds, text in self.messages.items() if types & set(kinds.split()))
        return " ".join(filter(None, [text or next(usual, ""), *self._take_swaps()]))

    def _name_phase(self, active: Counter[str]) -> bool:
        """Sets the name and the sentence together, and tells whether they change."""
        if opens := bool(active) and self._named not in active:
            ((self._named, _),) = active.most_common(1)
        self.scene.keep("phase", self._named)
        self.scene.keep("about", self.about(self._named))
        return opens

    def _take_swaps(self) -> list[str]:
        swaps, self._swaps = self._swaps, []
        if len(swaps) > _MOST_SWAPS:
            swaps[_MOST_SWAPS:] = [f"The panel lists the edges of all {len(swaps):,} steps."]
        return swaps

    def _headline(self, said: Mapping[str, list[str]]) -> str:
        for kind in ("restart", "retry", *self.headlines, *said):
            if sentences := list(filter(None, said.get(kind, ()))):
                # Steps that change edges each get words of their own.
                others = 0 if len(self._swaps) >= len(sentences) else len(sentences) - 1
                return sentences[0] + f" ({others:,} more like it in this round.)" * bool(others)
        return ""

    def on_restart(self, event: Event) -> str:
        self.scene.reset()
        self.phase = ""
        self.begin()
        return f"The attempt failed, because {cause(event)}. Attempt {event['attempt']} starts."

    def on_retry(self, event: Event) -> str:
        return f"This step is repeated, because {cause(event)}."

    def end(self, result: Result) -> str:
        self.scene.use("about", "")
        self.scene.use("phase", "")
        if result["status"] == "found" and self.only is not None:
            self.scene.settle()
            return f"Done: the run found its cycle. This page shows only color {self.only}'s part."
        return super().end(result)


def cause(event: Event) -> str:
    """An event's `reason`, in words."""
    words = {cause.code: cause.value for kind in Cause.__subclasses__() for cause in kind}
    return str(words.get(event["reason"], event["reason"]))
