"""Graphs to run on: random models, named topologies and files."""

from icosian.graphs.formats import read
from icosian.graphs.graph import Graph
from icosian.graphs.models import chung_lu, gnm, gnp, regular
from icosian.graphs.topologies import complete, grid, hypercube, path, ring, star, tree
from icosian.graphs.weights import with_random_weights
from icosian.graphs.writing import write

__all__ = [
    "Graph",
    "chung_lu",
    "complete",
    "gnm",
    "gnp",
    "grid",
    "hypercube",
    "path",
    "read",
    "regular",
    "ring",
    "star",
    "tree",
    "with_random_weights",
    "write",
]
