"""The parts that the bundled algorithms are made of, for protocols of your own."""

from icosian.protocols.backlog import Backlog
from icosian.protocols.barrier import barrier
from icosian.protocols.election import bfs_tree, elect
from icosian.protocols.tree import Tree, broadcast, convergecast

__all__ = ["Backlog", "Tree", "barrier", "bfs_tree", "broadcast", "convergecast", "elect"]
