"""Lookups in a node's own sorted list of neighbors."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from icosian.actors.node import Node


def is_neighbor(node: Node, id: int) -> bool:
    neighbors = node.neighbors
    place = bisect_left(neighbors, id)
    return place < len(neighbors) and neighbors[place] == id


def called(node: Node, neighbor: int) -> str:
    """A neighbor in the text of an error. A protocol may catch that, so it has no hidden id."""
    return f"node {neighbor}" if node.knowledge == "KT1" else f"the node at port {neighbor}"


def without(neighbors: Sequence[int], id: int | None) -> list[int]:
    others = list(neighbors)
    if id is not None:
        del others[bisect_left(others, id) : bisect_right(others, id)]
    return others
