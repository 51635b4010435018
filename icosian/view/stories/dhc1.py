"""DHC1: a cycle in each color class, and then one path through the classes' ports."""

from icosian.actors.wording import counted
from icosian.protocols.dhc1 import PORTS_COLOR
from icosian.traces.reader import Round, Send
from icosian.view.stories.dra import Classes
from icosian.view.stories.story import Event


class Dhc1(Classes):
    phases = Classes.phases | {
        "ports": "Each class gives up one edge of its cycle, whose two ends are its ports. "
        "A second path joins the ports: it enters a class at one, and leaves at the other.",
    }
    messages = {
        "Refuse": "An entry port refuses to be a pivot, since that would cut its class in two.",
        "Port": "Each class's two ports announce themselves.",
        "Renumber": "Each class learns its place and direction in the whole cycle.",
    } | Classes.messages
    watched = (*Classes.watched, "Port")

    def begin(self) -> None:
        super().begin()
        self._ports: dict[int | None, list[int]] = {}

    def about(self, phase: str) -> str:
        if self.only == PORTS_COLOR:
            return f"{super().about(phase)} This page shows only the ports."
        left_out = f" This page shows only color {self.only}'s own cycle."
        return super().about(phase) + left_out * (self.only is not None and phase == "ports")

    def path(self, event: Event) -> str:
        return "Ports" if event["color"] == PORTS_COLOR else super().path(event)

    def enter(self, phase: str) -> None:
        super().enter(phase)
        if phase == "ports":
            names = {"reversed": "port", "between": "the ports' path, from class to class"}
            self.scene.use("names", names)

    def rotation(self, event: Event) -> str:
        return "The rotation" if event["color"] == PORTS_COLOR else super().rotation(event)

    def reversal(self, event: Event, moved: list[int]) -> str:
        """A port's index counts every node of the classes before it."""
        if event["color"] != PORTS_COLOR:
            return super().reversal(event, moved)
        classes = "one class" if len(moved) == 2 else f"{len(moved) // 2:,} classes"
        nodes = counted(event["h"] - event["j"], "node")
        return f"The {nodes} after the pivot reverse, which is {classes} with {len(moved):,} ports"

    def hearing(self) -> str:
        return (
            "only the reversed ports need to hear" if self.phase == "ports" else super().hearing()
        )

    def join(self, event: Event) -> None:
        if event["color"] != PORTS_COLOR or self.only == PORTS_COLOR:
            super().join(event)

    def on_extend(self, event: Event) -> str:
        text = super().on_extend(event)
        if event["color"] != PORTS_COLOR:
            return text
        head, node = self.name(event["head"]), self.name(event["node"])
        if len(self.scene.strands[self.strand(event)].nodes) % 2:
            return f"Ports: the head {head} enters a new class, at its port {node}."
        return f"Ports: the path runs through the whole class, from port {head} to port {node}."

    def on_close(self, event: Event) -> str:
        text = super().on_close(event)
        if event["color"] != PORTS_COLOR:
            return text
        return (
            f"Ports: the head {self.name(event['node'])} steps to the tail. All classes are joined."
        )

    def on_retry(self, event: Event) -> str:
        self.scene.drop(PORTS_COLOR)
        return f"{super().on_retry(event)} Each class picks new ports."

    def on_sends(self, sends: list[Send], round: Round) -> str:
        ports = [send.node for send in sends if send.type == "Port"]
        if ports and self.only is None:
            for port in ports:
                color = self.classes[self.at[port]]
                pair = self._ports.get(color, [])
                self._ports[color] = [*pair, port] if len(pair) == 1 else [port]
            pairs = self._ports.values()
            self.scene.tag("port", (port for pair in pairs for port in pair))
            self.scene.use("gaps", [self.scene.places(pair) for pair in pairs if len(pair) == 2])
        return super().on_sends(sends, round)
