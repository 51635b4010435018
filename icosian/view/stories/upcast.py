"""Upcast and collect: edges go up a tree, the root finds the cycle, and places come down."""

from typing import ClassVar

from icosian.actors.wording import counted
from icosian.traces.reader import Round, Send
from icosian.view.positions import MOST_EDGES
from icosian.view.scene import Edge
from icosian.view.stories.story import CycleStory, Event, cause


class Upcast(CycleStory):
    phases = CycleStory.phases | {
        "bfs": "The root builds a breadth-first tree, so that each node has a shortest way to it.",
        "upcast": "Each node samples a few of its edges, and sends them up the tree to the root.",
        "downcast": "The root computes a cycle by itself, from the edges that it was sent. "
        "Each node's place in it then goes back down the tree.",
    }
    messages = {
        "Places": "The places that the root computed travel down the tree.",
        "Finished": "Subtrees report that they have no more edges to send.",
    } | CycleStory.messages
    watched = ("Edges", "Go")
    edge: ClassVar[str] = "sampled edge"

    def begin(self) -> None:
        self._parents: dict[int, int | None] = {}
        self._root: int | None = None
        self._known: set[frozenset[int]] = set()
        """The edges that have reached the root."""
        self._due: list[tuple[int, int, list[Edge]]] = []
        """The round of arrival, the receiver and the edges of each message on its way."""
        self._is_solved = False
        self._failures: list[Event] = []
        self.scene.use(
            "names", {"links": f"a {self.edge} at the root", "arrows": "the root's cycle"}
        )

    def on_tree(self, event: Event) -> str:
        self._parents[event["node"]] = event["parent"]
        if event["parent"] is None:
            self._root = event["node"]
            self.scene.tag("root", [event["node"]])
        if len(self._parents) < self.n:
            return ""
        parents = (self._parents[v] for v in self.at)
        self.scene.use("tree", [None if v is None else self.at[v] for v in parents])
        return "The breadth-first tree is complete."

    def on_restart(self, event: Event) -> str:
        """Only the root starts again, and the tree and the edges stay."""
        self._failures.append(event)
        return ""

    def on_place(self, event: Event) -> str:
        self.scene.arrow(event["node"], event["succ"])
        self.scene.flash(event["node"])
        node, pred, succ = (self.name(event[key]) for key in ("node", "pred", "succ"))
        return f"Node {node} learns its place in the root's cycle: between {pred} and {succ}."

    def on_sends(self, sends: list[Send], round: Round) -> str:
        known = len(self._known)
        self._deliver(round.round)
        for send in sends:
            if send.type == "Edges":
                ends, (parent,) = send.fields["ends"], send.to
                arrives = round.arrivals.get((send.node, parent), round.round + 1)
                self._due.append((arrives, parent, list(zip(ends[::2], ends[1::2], strict=True))))
            elif send.node == self._root and send.phase == "downcast" and not self._is_solved:
                return self._verdict(send)
        if not self._due and len(self._known) == known:
            return ""
        drawn = f", of which {MOST_EDGES:,} are drawn" * (len(self._known) > MOST_EDGES)
        return f"Edges travel up the tree. The root has received {self._count()} so far{drawn}."

    def _deliver(self, round: int) -> None:
        for arrives, receiver, edges in self._due:
            if arrives <= round and receiver == self._root:
                new = {frozenset(e): e for e in edges if frozenset(e) not in self._known}
                self._known.update(new)
                self.scene.link(new.values())
        self._due = [due for due in self._due if due[0] > round]

    def _count(self) -> str:
        return counted(len(self._known), self.edge)

    def _verdict(self, go: Send) -> str:
        root, edges = f"The root {self.name(go.node)}", f"its own edges and the {self._count()}"
        if go.fields["count"]:
            why = cause(self._failures[-1])
            return f"{root} finds no cycle in {edges}, because {why}. It asks for as many again."
        if go.fields["failure"] is not None:
            return f"{root} finds no cycle in {edges}, and gives up."
        self._is_solved = True
        return f"{root} computes a Hamiltonian cycle from {edges}. That takes no round or message."


class Collect(Upcast):
    phases = Upcast.phases | {
        "upcast": "Every edge of the graph is sent up the tree, once, so the root learns it all.",
    }
    edge = "collected edge"
