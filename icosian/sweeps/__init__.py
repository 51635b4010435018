"""Experiments: many runs over a grid of settings, their statistics and their plots."""

from icosian.sweeps.export import flatten
from icosian.sweeps.figures import plot
from icosian.sweeps.runner import sweep
from icosian.sweeps.stats import summarize
from icosian.sweeps.store import read

__all__ = ["flatten", "plot", "read", "summarize", "sweep"]
