"""A lookup in a node's own sorted list of neighbors."""

from bisect import bisect_left

from icosian.actors.node import Node


def is_neighbor(node: Node, id: int) -> bool:
    neighbors = node.neighbors
    place = bisect_left(neighbors, id)
    return place < len(neighbors) and neighbors[place] == id
