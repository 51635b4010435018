"""Experiments: many runs over a grid of settings, their statistics and their plots."""

from icosian.sweeps.runner import sweep
from icosian.sweeps.stats import summarize
from icosian.sweeps.store import read

__all__ = ["read", "summarize", "sweep"]
