"""The parts that the bundled algorithms are made of, for protocols of your own."""

from icosian.protocols.toolkit.backlog import Backlog
from icosian.protocols.toolkit.barrier import barrier
from icosian.protocols.toolkit.election import bfs_tree, elect
from icosian.protocols.toolkit.parallel import parallel
from icosian.protocols.toolkit.synchronizer import synchronized
from icosian.protocols.toolkit.tree import Tree, broadcast, convergecast

__all__ = [
    "Backlog",
    "Tree",
    "barrier",
    "bfs_tree",
    "broadcast",
    "convergecast",
    "elect",
    "parallel",
    "synchronized",
]
