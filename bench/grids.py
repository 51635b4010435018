"""The sweeps behind docs/experiments.md, and the x and y of those that have a figure."""

from typing import Any

TRIALS = 10
"""Unless a grid has its own."""
SIZES = [256, 512, 1024, 2048, 4096]
SMALL = [128, 256, 512]
"""For the `paper` variant, which sends far more."""
BOTH = ["paper", "tuned"]
ONCE = {"delta": 1, "max_attempts": 1}
RATE = {"trials": 30, "max_attempts": 1}
SPARSE = {"algorithm": ["dra", "upcast", "patching"], "delta": 1}
DELTAS = [0.45, 0.5, 0.6, 0.7, 0.85, 1]

GRIDS: dict[str, list[dict[str, Any]]] = {
    "steps": [
        {"algorithm": "dra", "variant": BOTH, "n": [64, *SMALL], "c": 8, "step_budget": 1e6} | ONCE
    ],
    "constant": [
        {"algorithm": "dra", "variant": "paper", "n": 256, "c": [2, 3, 4, 5, 6, 8]} | ONCE | RATE,
        {"algorithm": "dra", "n": 256, "c": [1.5, 2, 3, 4, 5, 6, 8]} | ONCE | RATE,
    ],
    "constant-1024": [
        {"algorithm": "collect", "variant": "paper", "n": 1024, "c": [3, 4, 5, 6]} | ONCE | RATE
    ],
    "constant-dhc2": [{"algorithm": "dhc2", "n": 1024, "c": [1, 1.5, 2, 3]} | RATE],
    "scaling": [
        {"algorithm": ["dhc1", "insertion"], "n": SIZES},
        {"algorithm": ["dhc2", "upcast"], "n": SIZES, "delta": [0.5, 0.7]},
    ],
    "scaling-paper": [
        {"algorithm": ["dhc1", "dhc2", "upcast"], "variant": "paper", "n": SMALL, "c": 6}
    ],
    "density-paper": [
        {
            "algorithm": ["dhc2", "upcast"],
            "variant": "paper",
            "n": 512,
            "c": 6,
            "delta": [0.5, 0.6, 0.7, 0.85],
        }
    ],
    "density": [
        {"algorithm": "dhc1", "n": 1024, "delta": DELTAS[:4]},
        {"algorithm": ["dhc2", "insertion", "patching", "upcast"], "n": 1024, "delta": DELTAS},
    ],
    "congestion": [{"algorithm": "dhc2", "variant": BOTH, "n": SMALL, "c": 6}],
    "memory": [{"algorithm": ["dhc2", "upcast"], "n": SIZES[:3], "delta": 0.7, "audit": True}],
    "bandwidth": [
        {
            "algorithm": ["collect", "upcast"],
            "n": 1024,
            "delta": 0.7,
            "bandwidth": [96, 192, 384, 768, 1536],
        }
    ],
    "models": [
        {
            "algorithm": ["dhc2", "upcast"],
            "model": ["gnp", "gnm", "regular", "chung-lu"],
            "n": 512,
            "delta": 0.6,
        }
    ],
    "levy": [
        {"algorithm": ["dhc1", "dhc2", "levy"], "n": [128, *SIZES[:3]], "delta": 0.25, "c": 0.5}
    ],
    "threshold": [SPARSE | {"n": SIZES}],
    "threshold-memory": [SPARSE | {"n": SIZES[:3], "audit": True}],
    "threshold-constant": [SPARSE | {"n": 256, "c": [1.25, 1.5, 2, 3]} | RATE],
}

PLOTS = {
    "steps": ("n", "steps"),
    "constant": ("c", "success"),
    "scaling": ("n", "rounds"),
    "density": ("delta", "rounds"),
    "congestion": ("n", "merge.rounds"),
    "memory": ("n", "memory_words"),
    "bandwidth": ("bandwidth", "upcast.rounds"),
    "models": ("model", "rounds"),
    "levy": ("n", "rounds"),
    "threshold": ("n", "rounds"),
    "threshold-memory": ("n", "memory_words"),
    "threshold-constant": ("c", "success"),
}
