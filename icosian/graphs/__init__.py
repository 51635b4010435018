"""Graphs to run on: random models and files."""

from icosian.graphs.formats import read
from icosian.graphs.graph import Graph
from icosian.graphs.models import chung_lu, gnm, gnp, regular

__all__ = ["Graph", "chung_lu", "gnm", "gnp", "read", "regular"]
