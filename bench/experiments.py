"""Puts the paper's claims to the test, and writes docs/experiments.md with its figures.

The rows go to build/experiments, from where a second run resumes. Delete that folder to run anew.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

from bench.report import write_report
from icosian import sweep
from icosian.runs.records import Record

ROOT = Path(__file__).parent.parent
ROWS = ROOT / "build" / "experiments"

SIZES = [256, 512, 1024, 2048, 4096]
SMALL = [128, 256, 512, 1024]
"""For the `paper` variant, which sends far more."""
BOTH = ["paper", "tuned"]
ONCE = {"delta": 1, "max_attempts": 1}

GRIDS: dict[str, list[dict[str, Any]]] = {
    "steps": [
        {"algorithm": "dra", "variant": BOTH, "n": [64, 128, 256, 512], "c": 8, "step_budget": 1e6}
        | ONCE
    ],
    "constant": [
        {"algorithm": "dra", "variant": "paper", "n": 256, "c": [2, 3, 4, 5, 6, 8], "trials": 20}
        | ONCE,
        {"algorithm": "dra", "n": 256, "c": [1.5, 2, 3, 4, 5, 6, 8], "trials": 20} | ONCE,
    ],
    "constant-1024": [
        {"algorithm": "collect", "variant": "paper", "n": 1024, "c": [3, 4, 5, 6], "trials": 30}
        | ONCE
    ],
    "constant-dhc2": [
        {"algorithm": "dhc2", "n": 1024, "c": [1, 1.5, 2, 3], "max_attempts": 1, "trials": 20}
    ],
    "scaling": [
        {"algorithm": ["dhc1", "insertion"], "n": SIZES, "trials": 6},
        {"algorithm": ["dhc2", "upcast"], "n": SIZES, "delta": [0.5, 0.7], "trials": 6},
    ],
    "scaling-paper": [
        {
            "algorithm": ["dhc1", "dhc2", "upcast"],
            "variant": "paper",
            "n": SMALL,
            "c": 6,
            "trials": 4,
        }
    ],
    "density-paper": [
        {
            "algorithm": ["dhc2", "upcast"],
            "variant": "paper",
            "n": 512,
            "c": 6,
            "delta": [0.5, 0.6, 0.7, 0.85],
            "trials": 4,
        }
    ],
    "density": [
        {
            "algorithm": ["dhc1", "dhc2", "insertion", "upcast"],
            "n": 2048,
            "delta": [0.45, 0.5, 0.6, 0.7, 0.85, 1],
            "trials": 4,
        }
    ],
    "congestion": [{"algorithm": "dhc2", "variant": BOTH, "n": SMALL, "c": 6, "trials": 4}],
    "memory": [
        {"algorithm": ["dhc2", "upcast"], "n": SIZES[:-1], "delta": 0.7, "audit": True, "trials": 3}
    ],
    "bandwidth": [
        {
            "algorithm": ["collect", "upcast"],
            "n": 1024,
            "delta": 0.7,
            "bandwidth": [96, 192, 384, 768, 1536],
            "trials": 4,
        }
    ],
    "models": [
        {
            "algorithm": ["dhc2", "upcast"],
            "model": ["gnp", "gnm", "regular", "chung-lu"],
            "n": 1024,
            "delta": 0.6,
        }
    ],
}


def measure(name: str) -> list[Record]:
    print(name, file=sys.stderr)
    return [row for grid in GRIDS[name] for row in sweep(**grid, out=ROWS / f"{name}.jsonl")]


def main() -> None:
    ROWS.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings(action="ignore"):  # The page says where p is cut to 1.
        results = {name: measure(name) for name in GRIDS}

    write_report(results, ROOT / "docs")


if __name__ == "__main__":
    main()
