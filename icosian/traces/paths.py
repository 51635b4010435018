"""Rebuilds each color's path from the events."""

from dataclasses import dataclass, field
from typing import Any

from icosian.protocols.dhc1 import PORTS_COLOR
from icosian.protocols.dra import rotated


@dataclass
class Path:
    nodes: list[int] = field(default_factory=list)
    indices: list[int] = field(default_factory=list)
    """1, 2, 3, ... except on the path through DHC1's ports."""


class Paths(dict[int, Path]):
    def apply(self, event: dict[str, Any]) -> None:
        match event:
            case {"event": "restart"}:
                self.clear()
            case {"event": "start", "color": color, "node": node}:
                self[color] = Path([node], [1])
            case {"event": "extend", "color": color, "node": node, "index": index}:
                self[color].nodes.append(node)
                self[color].indices.append(index)
            case {"event": "rotation", "color": color, "node": pivot, "h": h, "j": j}:
                path = self[color]
                cut = path.nodes.index(pivot) + 1 if j else 0
                path.nodes[cut:] = reversed(path.nodes[cut:])
                if color == PORTS_COLOR:
                    path.indices[cut:] = [rotated(i, h, j) for i in reversed(path.indices[cut:])]
