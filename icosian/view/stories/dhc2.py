"""DHC2: a cycle in each color class, and then merges in pairs."""

from icosian.view.scene import Strand
from icosian.view.stories.dra import Classes
from icosian.view.stories.story import Event


class Dhc2(Classes):
    phases = Classes.phases | {
        "merge": "The cycles merge in pairs, level by level. A bridge swaps one edge of each cycle "
        "for two edges between them.",
    }
    messages = {
        "Verify Adopt": "One cycle of each pair asks the other for a bridge.",
        "Check": "The nodes that were asked pass the question to their two cycle neighbors.",
        "Bridge": "The smallest bridge goes up each pair's tree, and back down.",
    } | Classes.messages
    headlines = ("bridge", *Classes.headlines)

    def about(self, phase: str) -> str:
        left_out = f" This page shows only color {self.only}'s own cycle, as it was before."
        return super().about(phase) + left_out * (self.only is not None and phase == "merge")

    def on_bridge(self, event: Event) -> str:
        (v, u), (_, u_prime) = event["added"]
        color, width = event["color"], 2 ** (event["merge_level"] - 1)
        active, passive = (self.scene.strands[id].nodes for id in (color, color + width))
        passive = passive[passive.index(u) :] + passive[: passive.index(u)]
        if passive[-1] != u_prime:
            passive[1:] = passive[:0:-1]
        cut = active.index(v) + 1
        merged = active[:cut] + passive + active[cut:]
        swap = self.scene.rewire(color, Strand(merged, True, 2 * width), absorbed=color + width)
        self.say(f"Color {color}'s bridge", swap)
        return f"Level {event['merge_level']}: a bridge makes a cycle of {len(merged):,} nodes."
