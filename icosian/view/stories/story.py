"""The story of any protocol, and the parts that all Hamiltonian-cycle algorithms share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from icosian.actors.wording import counted
from icosian.protocols.outcome import Cause
from icosian.traces.reader import Round, Send, Trace, ids_of, legend_of, raw_sends, with_sends
from icosian.view.captions import event_call
from icosian.view.scene import Scene, Strand

Event = dict[str, Any]
Result = Mapping[str, Any]

MAIN = 1
"""The strand that ends as the whole cycle."""

_SYNCHRONIZER = ("Idle", "Closed")


class Story:
    """Draws nothing of its own, and quotes the events."""

    def __init__(self, trace: Trace, at: Mapping[int, int], only: int | None) -> None:
        """`at` has the page's nodes, and `only` the color that it is limited to."""
        self.trace, self.at, self.only = trace, at, only
        self.n = len(trace.labels)
        self.scene = Scene(at)

    def tell(self, round: Round) -> str:
        """Draws the round, and gives its caption."""
        return self.quote(round.events)

    def quote(self, events: Sequence[Event]) -> str:
        if not events:
            return ""
        first = events[0]
        more = f" (and {counted(len(events) - 1, 'more event')})" * (len(events) > 1)
        text = event_call(self.trace, first)
        return f"{self.name(first['node'])} logs {text}{more}."

    def end(self, result: Result) -> str:
        """Draws the result, and gives its caption."""
        if result["reason"]:
            return f"The run ended: {result['reason']['message'].splitlines()[0]}"
        if result.get("stopped"):
            left = counted(len(result["unfinished"]), "node")
            return f"The run was stopped by its condition. {left} had not returned."
        if result["status"] != "found":
            return f"The run ended: {result['status']}."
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
        self.begin()

    def begin(self) -> None:
        """Forgets the last attempt."""

    def enter(self, phase: str) -> None:
        """A phase begins."""

    def on_sends(self, sends: list[Send], round: Round) -> str:
        """Draws what only messages tell, in every round. It may give a sentence."""
        return ""

    def about(self, phase: str) -> str:
        return self.phases.get(phase, "")

    def tell(self, round: Round) -> str:
        legend = legend_of(self.trace)
        names = [kind["name"] for kind in legend.types]
        own = [raw for raw in raw_sends(round) if names[raw[2]] not in _SYNCHRONIZER]
        phases = Counter(legend.phases[raw[4]] for raw in own)
        phases.update(e["phase"] for e in round.events if e["event"] != "restart")
        restarts = [e for e in round.events if e["event"] == "restart"]
        said = {"restart": [self.on_restart(event) for event in restarts]}
        opening = ""
        if phases and self.phase not in phases:
            ((self.phase, _),) = phases.most_common(1)
            opening = self.about(self.phase)
            self.scene.settle()
            self.scene.use("about", opening)
            self.enter(self.phase)
        for event in round.events:
            if event["event"] != "restart":
                draw = getattr(self, f"on_{event['event']}", lambda event: self.quote([event]))
                said.setdefault(event["event"], []).append(draw(event))
        watched = with_sends(round, (raw for raw in own if names[raw[2]] in self.watched))
        news = self.on_sends(watched.sends, round)
        if raw_sends(round) and not own:
            news = news or "Only the synchronizer sends: the nodes wait out the delayed messages."
        types = {names[raw[2]] for raw in own}
        usual = (text for kinds, text in self.messages.items() if types & set(kinds.split()))
        return self._headline(said) or news or opening or next(usual, "")

    def _headline(self, said: Mapping[str, list[str]]) -> str:
        for kind in ("restart", "retry", *self.headlines, *said):
            if sentences := list(filter(None, said.get(kind, ()))):
                others = len(sentences) - 1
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
        if result["status"] == "found" and self.only is not None:
            self.scene.settle()
            return f"Done: the run found its cycle. This page shows only color {self.only}'s part."
        return super().end(result)


def cause(event: Event) -> str:
    """An event's `reason`, in words."""
    words = {cause.code: cause.value for kind in Cause.__subclasses__() for cause in kind}
    return str(words.get(event["reason"], event["reason"]))
