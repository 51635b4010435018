"""Benchmarks. Each figure is a ratio within one run, since machines are noisy."""
