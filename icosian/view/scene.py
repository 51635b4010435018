"""Turns a bundled algorithm's events into the drawing operations of assets/state.js.

A strand is one color's path or cycle. Nodes are positions in the page's own list of nodes.
"""

from collections.abc import Mapping
from typing import Any

from icosian.protocols.dhc1 import PORTS_COLOR
from icosian.traces.paths import Path, Paths

Operation = list[Any]


class Scene:
    def __init__(self, at: Mapping[int, int], only: int | None) -> None:
        self._at = at
        self._only = only
        self._parents: list[int | None] = []
        self._reset()

    def _reset(self) -> None:
        self._paths = Paths()
        self._closed: set[int] = set()
        self._widths: dict[int, int] = {}
        self._placed: list[Operation] = []
        self._classes: list[int | None] = []
        """Filled as nodes join. The page gets the finished list, and so can group them early."""

    def snapshot(self) -> list[Operation]:
        """The operations that draw the present from nothing."""
        lists = (("classes", self._classes), ("tree", self._parents))
        return [
            *([name, of] for name, of in lists if of),
            *map(self._set, self._paths),
            *self._placed,
        ]

    def finale(self, cycle: list[int]) -> list[Operation]:
        return [["finale", [self._at[v] for v in cycle]]] if self._only is None else []

    def apply(self, event: dict[str, Any]) -> list[Operation]:
        kind, color = event["event"], event.get("color")
        if kind == "restart":
            self._reset()
            return [["reset"]]
        if self._only is not None and (color != self._only or kind == "bridge"):
            return []
        if kind in ("start", "extend", "rotation", "close"):
            return self._on_path(event)
        node = self._at[event["node"]]
        match event:
            case {"event": "bridge", "color": color, "merge_level": level, "added": added}:
                return self._merge(color, 2 ** (level - 1), added)
            case {"event": "insert", "pred": pred}:
                ring = self._paths.setdefault(1, Path()).nodes
                ring.insert(ring.index(pred) + 1 if ring else 0, event["node"])
                self._closed.add(1)
                return [["insert", 1, self._at[pred], node] if len(ring) > 1 else self._set(1)]
            case {"event": "tree", "parent": parent}:
                first = [] if self._parents else [["tree", self._parents]]
                self._parents += [None] * (len(self._at) - len(self._parents))
                self._parents[node] = None if parent is None else self._at[parent]
                return first
            case {"event": "place"}:
                self._placed.append(["place", node])
                return self._placed[-1:]
        return []

    def _on_path(self, event: dict[str, Any]) -> list[Operation]:
        color, node = event["color"], self._at[event["node"]]
        first: list[Operation] = [] if self._classes else [["classes", self._classes]]
        self._classes += [None] * (len(self._at) - len(self._classes))
        # Alone on the page, a color takes all the room, as color 1 of one.
        strand = color if self._only is None else 1
        if strand != PORTS_COLOR:
            self._classes[node] = strand
        self._paths.apply(event)
        match event["event"]:
            case "start":
                self._closed.discard(color)
                return [*first, self._set(color)]
            case "extend":
                return [["extend", strand, node]]
            case "rotation":
                return [["rotate", strand, node if event["j"] else None]]
        self._closed.add(color)
        return [["close", strand]]

    def _merge(self, color: int, width: int, added: Any) -> list[Operation]:
        (v, u), (w, u_prime) = added
        active, passive = self._paths[color].nodes, self._paths.pop(color + width).nodes
        passive = passive[passive.index(u) :] + passive[: passive.index(u)]
        if passive[-1] != u_prime:
            passive[1:] = passive[:0:-1]
        active[active.index(v) + 1 : active.index(v) + 1] = passive
        self._widths[color] = 2 * width
        ends = [self._at[end] for end in (v, u, w, u_prime)]
        return [["drop", color + width], self._set(color), ["bridge", color, ends]]

    def _set(self, color: int) -> Operation:
        nodes = [self._at[v] for v in self._paths[color].nodes]
        strand = color if self._only is None else 1
        return ["set", strand, nodes, color in self._closed, self._widths.get(color, 1)]
