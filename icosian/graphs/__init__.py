"""Graphs to run on: random models and files."""

from icosian.graphs.formats import read
from icosian.graphs.graph import Graph
from icosian.graphs.models import gnp

__all__ = ["Graph", "gnp", "read"]
