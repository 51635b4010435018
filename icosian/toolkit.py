"""The bundled algorithms, and the parts that they are made of, for protocols of your own."""

from icosian.protocols.toolkit.backlog import Backlog
from icosian.protocols.toolkit.barrier import barrier
from icosian.protocols.toolkit.election import bfs_tree, elect
from icosian.protocols.toolkit.parallel import parallel
from icosian.protocols.toolkit.synchronizer import synchronized
from icosian.protocols.toolkit.tree import Tree, broadcast, convergecast
from icosian.runs.cycle_part import hamiltonian_cycle

__all__ = [
    "Backlog",
    "Tree",
    "barrier",
    "bfs_tree",
    "broadcast",
    "convergecast",
    "elect",
    "hamiltonian_cycle",
    "parallel",
    "synchronized",
]
