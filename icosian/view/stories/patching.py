"""Patching: an auction covers the graph with cycles, and one path swallows them."""

import networkx as nx

from icosian.actors.wording import counted
from icosian.traces.reader import Round, Send
from icosian.view.scene import Strand
from icosian.view.stories.story import MAIN, CycleStory, Event


class Patching(CycleStory):
    phases = CycleStory.phases | {
        "cover": "In an auction, each node buys a neighbor as its predecessor. Once all have one, "
        "the purchases form a few cycles that cover the graph.",
        "number": "Each node learns the size of its cycle, and its own position on it.",
        "patch": "The largest cycle opens into a path. It rotates until its head neighbors "
        "another cycle, takes in that whole cycle, and in the end closes.",
    }
    messages = {
        "Bid": "Nodes bid for their cheapest neighbors.",
        "Sold": "Nodes tell their neighbors who bought them, and at what price.",
        "Mark": "A few nodes wake as leaders, and mark the segment of the cycle around them.",
        "Segment Reported": "Each segment's length goes up the tree to the root.",
        "Placed": "The root tells each segment its position, and its cycle's size.",
        "Seated": "That answer spreads within each segment.",
        "Probe": "The search: each node that rotations could make the head probes its neighbors.",
        "Turn": "Each pivot tells its follower that one more rotation would make it the head.",
        "Step": "A barrier picks the best rotations that the search found.",
        "Moved": "The nodes with a new edge tell their neighbors their positions.",
    } | CycleStory.messages
    headlines = ("seal", "patch", "miss", "auction")
    watched = ("Sold",)

    def begin(self) -> None:
        self._seats: dict[int, tuple[int, int]] = {}
        """Each node's cycle and position."""
        self._tints: list[int | None] = []

    def on_sends(self, sends: list[Send], round: Round) -> str:
        for send in sends:
            self.scene.arrow(send.node, send.fields["succ"])
        if self.phase == "number" and 0 < len(self._seats) < self.n:
            return f"{len(self._seats):,} of {self.n:,} nodes know their positions."
        return ""

    def on_auction(self, event: Event) -> str:
        if unmatched := event["unmatched"]:
            left = counted(unmatched, "node")
            return f"Batch {event['batch']} of the auction leaves {left} without a predecessor."
        cycles = nx.simple_cycles(nx.DiGraph(self.scene.arrows.items()))
        self._lay_out(sorted(cycles, key=len, reverse=True))
        sizes = [len(strand.nodes) for strand in self.scene.strands.values()]
        return (
            f"Every node has a predecessor. That makes {counted(len(sizes), 'cycle')}, "
            f"and the largest has {sizes[0]:,} nodes."
        )

    def on_cover(self, event: Event) -> str:
        self._seats[event["node"]] = event["cycle"], event["position"]
        if len(self._seats) < self.n:
            self.scene.flash(event["node"])
            return ""
        cycles: dict[int, list[int]] = {}
        for node, (cycle, _) in sorted(self._seats.items(), key=lambda seat: seat[1]):
            cycles.setdefault(cycle, []).append(node)
        self._lay_out(list(cycles.values()))
        return "Every node knows its position."

    def _lay_out(self, cycles: list[list[int]]) -> None:
        """The first cycle is the largest."""
        scene, numbered = self.scene, dict(enumerate(cycles, MAIN))
        ids = {v: id for id, nodes in numbered.items() for v in nodes}
        self._tints = [ids[v] for v in self.at]
        scene.reset()
        scene.use("tints", self._tints)
        scene.use("yard", {id: len(nodes) for id, nodes in numbered.items()})
        for id, nodes in numbered.items():
            scene.put(id, Strand(nodes, closed=True))

    def enter(self, phase: str) -> None:
        self.scene.tag("pivot", [])
        if phase == "cover":
            self.scene.use("names", {"arrows": "from a node to the one that bought it"})
        if phase == "patch":
            path = Strand(self.scene.strands[MAIN].nodes)
            self.say("Opening the cycle", self.scene.rewire(MAIN, path))

    def _rotated(self, event: Event) -> tuple[list[int], str]:
        """The path after the event's cuts, and how a sentence on them begins."""
        path, pivots = self.scene.strands[MAIN].nodes[:], []
        for j in event["cuts"]:
            pivots += path[j - 1 : j] if j else []
            path[j:] = reversed(path[j:])
        self.scene.tag("pivot", pivots)
        return path, f"After {counted(len(pivots), 'rotation')}, the" if pivots else "The"

    def on_patch(self, event: Event) -> str:
        path, start = self._rotated(event)
        id = self._tints[self.at[event["node"]]]
        assert id is not None
        cycle = self.scene.strands[id].nodes
        entry = cycle.index(event["node"])
        longer = Strand(path + cycle[entry:] + cycle[:entry])
        self.say("That", self.scene.rewire(MAIN, longer, absorbed=id))
        return (
            f"{start} head {self.name(path[-1])} steps to {self.name(event['node'])}, and takes in "
            f"its cycle of {len(cycle):,} nodes. The path has {len(path) + len(cycle):,}."
        )

    def on_miss(self, event: Event) -> str:
        if MAIN not in self.scene.strands:  # Under delays, the root may have restarted already.
            return ""
        self.say("That", self.scene.rewire(MAIN, Strand(self._rotated(event)[0])))
        return "The search hit nothing. The path swaps its ends, to search from the other one."

    def on_seal(self, event: Event) -> str:
        path, start = self._rotated(event)
        self.say("That", self.scene.rewire(MAIN, Strand(path, closed=True)))
        return f"{start} head {self.name(path[-1])} steps to the tail, and the cycle is closed."

    def tints(self) -> list[int | None] | None:
        return self._tints
