"""Levy, a reconstruction: a small cycle, about √n paths, and each path spliced in."""

from icosian.actors.wording import counted
from icosian.protocols.levy import CYCLE
from icosian.view.scene import Strand
from icosian.view.stories.story import MAIN, CycleStory, Event


class Levy(CycleStory):
    phases = CycleStory.phases | {
        "setup": "This is a reconstruction of Levy, Louchard and Petit's algorithm. "
        + CycleStory.phases["setup"],
        "cycle": "The root grows a path of about √n nodes, and closes it into a small cycle.",
        "paths": "About √n paths grow at once, until no head has a free neighbor.",
        "splice": "The paths enter the cycle one at a time, longest first. Each replaces an edge "
        "whose ends neighbor its own two ends.",
    }
    messages = {
        "Invite": "Each head invites a free neighbor.",
        "Taken": "The nodes that accepted tell their neighbors that they are no longer free.",
        "Ends": "Cycle nodes tell their successors which ends of the next path they neighbor.",
        "Turn": "A barrier picks the path's place in the cycle, and names the next path.",
    } | CycleStory.messages
    headlines = ("splice", "close", "start", "extend")

    def begin(self) -> None:
        self._tints: list[int | None] = [None] * len(self.at)
        self._sizes: dict[int, int] = {}

    def about(self, phase: str) -> str:
        left_out = f" This page shows only color {self.only}, as it was before any splice."
        return super().about(phase) + left_out * (self.only is not None)

    def _join(self, event: Event) -> int:
        """Gives the node's strand. Alone on the page, a color takes all the room."""
        id = int(event["color"]) if self.only is None else MAIN
        if not self._sizes:
            self.scene.use("yard", self._sizes if self.only is None else None)
            self.scene.use("tints", self._tints)
            self.scene.use("numbered", self.only is None)
        self._tints[self.at[event["node"]]] = id
        self._sizes[id] = self._sizes.get(id, 0) + 1
        return id

    def _path(self, event: Event) -> str:
        return (
            "the first path" if event["color"] == CYCLE else f"the path of color {event['color']}"
        )

    def on_start(self, event: Event) -> str:
        self.scene.put(self._join(event), Strand([event["node"]]))
        return f"Node {self.name(event['node'])} starts {self._path(event)}."

    def on_extend(self, event: Event) -> str:
        self.scene.extend(self._join(event), event["node"])
        node, head = self.name(event["node"]), self.name(event["head"])
        return f"Node {node} accepts the head {head}, and joins {self._path(event)}."

    def on_close(self, event: Event) -> str:
        self.scene.close(MAIN)
        head = self.name(event["node"])
        return f"The head {head} neighbors the root, and closes a cycle of {event['size']:,} nodes."

    def on_splice(self, event: Event) -> str:
        if self.only is not None:
            return "The path enters the cycle, which is not on this page."
        color, node = event["color"], event["node"]
        path = [node] if color is None else self.scene.strands[color].nodes
        cycle = self.scene.strands[MAIN].nodes
        cut = cycle.index(event["pred"]) + 1
        nodes = cycle[:cut] + (path if path[0] == node else path[::-1]) + cycle[cut:]
        self.say("That", self.scene.rewire(MAIN, Strand(nodes, closed=True), absorbed=color))
        what = f"The path of color {color}, with {counted(len(path), 'node')},"
        if color is None:
            what = f"Node {self.name(node)}, which is on no path,"
        return (
            f"{what} enters the cycle between {self.name(event['pred'])} and "
            f"{self.name(event['succ'])}. The cycle has {len(nodes):,} nodes."
        )

    def tints(self) -> list[int | None] | None:
        return self._tints
