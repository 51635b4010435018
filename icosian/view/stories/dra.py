"""DRA: a path that grows and rotates. DHC1 and DHC2 begin with one in each color class."""

from dataclasses import dataclass
from typing import ClassVar

from icosian.actors.wording import counted
from icosian.traces.reader import Round, Send
from icosian.view.scene import Strand, Swap
from icosian.view.stories.story import MAIN, CycleStory, Event


@dataclass
class _Broadcast:
    """The news of one rotation."""

    strand: int
    moved: int
    waiting: set[int]
    """The reversed nodes that it has yet to reach."""


class Dra(CycleStory):
    phases = CycleStory.phases | {
        "partition": "The nodes elect the leader that starts the path. Its tree will carry the "
        "news of each rotation.",
        "dra": "A path grows from the leader. When its head steps to a node already on it, the "
        "pivot, the stretch after the pivot reverses, which gives a new head.",
    }
    messages = {
        "Rotation": "A rotation's broadcast spreads over the tree.",
        "Ask Probe Able Promising": "A head cannot go on, so it asks where a rotation would help.",
        "Progress": "A head sends Progress to the neighbor that it chose.",
        "Joined": "A node tells its neighbors that it is on the path.",
        "End": "The news of how a path ended spreads over its tree.",
        "Sees": "Reports go up each leader's tree, to check that a path can start.",
    } | CycleStory.messages
    headlines: ClassVar[tuple[str, ...]] = ("rotation", "close", "start", "extend")
    watched: ClassVar[tuple[str, ...]] = ("Rotation",)

    def begin(self) -> None:
        self.classes: list[int | None] = [None] * len(self.at)
        self._latest: dict[int, _Broadcast] = {}
        self._carried: dict[tuple[int, int, int], _Broadcast] = {}
        """By the node that passes it on, and the rotation's h and j."""
        self._due: list[tuple[int, _Broadcast, int]] = []
        """The round in which a broadcast reaches a node."""

    def path(self, event: Event) -> str:
        """What a sentence calls the event's path."""
        return "Path"

    def strand(self, event: Event) -> int:
        """Alone on the page, a color takes all the room."""
        return int(event["color"]) if self.only is None else MAIN

    def join(self, event: Event) -> None:
        """The event's node is of the event's color."""

    def on_start(self, event: Event) -> str:
        self.join(event)
        self.scene.put(self.strand(event), Strand([event["node"]]))
        return f"{self.path(event)}: the leader {self.name(event['node'])} is the first head."

    def on_extend(self, event: Event) -> str:
        self.join(event)
        self.scene.extend(self.strand(event), event["node"])
        head, node = self.name(event["head"]), self.name(event["node"])
        return (
            f"{self.path(event)}: the head {head} steps to the free node {node}. "
            f"The path has {event['index']:,} nodes."
        )

    def on_close(self, event: Event) -> str:
        self.scene.close(self.strand(event))
        return (
            f"{self.path(event)}: the head {self.name(event['node'])} steps to the tail, "
            f"which closes a cycle of {event['size']:,} nodes."
        )

    def rotation(self, event: Event) -> str:
        """What a sentence on its edges calls a rotation."""
        return "The rotation"

    def reversal(self, event: Event, moved: list[int]) -> str:
        order = "reverses" if len(moved) == 1 else "reverse"
        return f"The {counted(len(moved), 'node')} after the pivot {order}"

    def hearing(self) -> str:
        return "each reversed node moves when it hears"

    def on_rotation(self, event: Event) -> str:
        id, node = self.strand(event), event["node"]
        moved = self.scene.rotate(id, node if event["j"] else None)
        broadcast = self._latest[id] = _Broadcast(id, len(moved), set(moved) - {node})
        self._carried[node, event["h"], event["j"]] = broadcast
        self.scene.hear(id, [node])
        step = "reverses the whole path"
        if event["j"]:
            step = f"steps to the pivot {self.name(node)}. {self.reversal(event, moved)}"
            swap = self.scene.mark(id, Swap([(node, moved[-1])], [(node, moved[0])]))
            self.say(self.rotation(event), swap)
        head, new_head = self.name(event["head"]), self.name(event["new_head"])
        return f"{self.path(event)}: the head {head} {step}, so {new_head} is the new head."

    def on_sends(self, sends: list[Send], round: Round) -> str:
        spreading = [b for b in self._latest.values() if b.waiting]
        told = [(b.moved - len(b.waiting), b.moved) for b in spreading]
        passing: dict[tuple[int, int, int], _Broadcast] = {}
        for send in (send for send in sends if send.type == "Rotation"):
            h, j = send.fields["h"], send.fields["j"]
            if broadcast := self._carried.pop((send.node, h, j), None):
                for v in send.to:
                    passing[v, h, j] = broadcast
                    arrives = round.arrivals.get((send.node, v), round.round + 1)
                    self._due.append((arrives, broadcast, v))
        self._carried |= passing
        self._deliver(round.round + 1)  # The page moves a node one round after it is told to.
        if len(told) != 1:
            return f"The broadcasts of {len(told):,} rotations spread." if told else ""
        ((heard, moved),) = told
        progress = f"{heard:,} of {moved:,} so far"
        return f"The rotation's broadcast spreads, and {self.hearing()}: {progress}."

    def _deliver(self, round: int) -> None:
        heard: dict[int, list[int]] = {}
        for arrives, broadcast, v in self._due:
            is_latest = self._latest[broadcast.strand] is broadcast
            if arrives <= round and is_latest and v in broadcast.waiting:
                broadcast.waiting.remove(v)
                heard.setdefault(broadcast.strand, []).append(v)
        self._due = [due for due in self._due if due[0] > round]
        for id, nodes in heard.items():
            self.scene.hear(id, nodes)

    def enter(self, phase: str) -> None:
        # On one color's page, a broadcast may be cut short where it passes a node left out.
        for broadcast in self._latest.values():
            broadcast.waiting.clear()


class Classes(Dra):
    """Phase 1 of DHC1 and DHC2."""

    phases = Dra.phases | {
        "partition": "Each node takes a random color, which splits the graph into small classes. "
        "Each class elects a leader, over the edges within it.",
        "dra": "Every class grows a path at once, until it closes into a cycle. When a head steps "
        "to a node on its path, the pivot, the stretch after the pivot reverses.",
    }
    messages = {"Color": "Each node tells its neighbors its color."} | Dra.messages

    def enter(self, phase: str) -> None:
        super().enter(phase)
        if phase == "partition":
            self.scene.use("rings", self.classes)
            self.scene.use("tints", self.classes)
            self.scene.use("numbered", self.only is None)

    def path(self, event: Event) -> str:
        return f"Color {event['color']}"

    def rotation(self, event: Event) -> str:
        return f"Color {event['color']}'s rotation"

    def join(self, event: Event) -> None:
        self.classes[self.at[event["node"]]] = self.strand(event)

    def on_restart(self, event: Event) -> str:
        text = f"{super().on_restart(event)[:-1]}, with {counted(event['colors'], 'color')}."
        is_gone: bool = (self.only or 0) > event["colors"]
        return text + f" Color {self.only} is not among them." * is_gone

    def tints(self) -> list[int | None] | None:
        return self.classes
