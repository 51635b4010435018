"""Insertion: one cycle, every edge of which may take in a node at once."""

from icosian.view.scene import Strand
from icosian.view.stories.story import MAIN, CycleStory, Event


class Insertion(CycleStory):
    phases = CycleStory.phases | {
        "insert": "Every edge of the cycle may take in one outside node that neighbors both its "
        "ends, so the cycle nearly doubles at each step.",
        "number": "The nodes work out their positions, over the tree of who took in whom.",
    }
    messages = {
        "Offer": "Each cycle node offers the place after it to a few neighbors.",
        "Want": "Outside nodes ask for a place between two of their neighbors.",
        "Accept NewPred": "Each cycle node accepts one of those that asked.",
        "Brought": "Each node tells the one that took it in how many nodes it brought.",
        "Number": "Each node tells those that it took in their positions.",
    } | CycleStory.messages

    def on_insert(self, event: Event) -> str:
        node, pred, succ = (self.name(event[key]) for key in ("node", "pred", "succ"))
        if event["pred"] == event["node"]:
            self.scene.put(MAIN, Strand([event["node"]], closed=True))
            return f"The root {node} starts as a cycle of one node."
        self.scene.insert(MAIN, event["pred"], event["node"])
        if event["pred"] == event["succ"]:
            return f"Node {node} joins the root {pred}, in a cycle of two."
        return f"Node {node} joins the cycle, between {pred} and {succ}."
