"""Puts the paper's claims to the test, and writes docs/experiments.md with its figures.

The rows go to build/experiments, from where a second run resumes unless the package was edited.
"""

import glob
import hashlib
import sys
import warnings
from pathlib import Path

from bench.grids import GRIDS, TRIALS
from bench.report import Record, write_report
from icosian import sweep

ROOT = Path(__file__).parent.parent


def rows_folder(package: Path) -> Path:
    """Named by the source, since a row's version stays the same while an algorithm is edited."""
    # Unlike `Path.rglob`, this follows the links to the package's folders.
    names = sorted(glob.glob("**/*.py", root_dir=package, recursive=True))
    source = b"".join((package / name).read_bytes() for name in names)
    return ROOT / "build" / "experiments" / hashlib.sha256(source).hexdigest()[:12]


def measure(name: str, folder: Path) -> list[Record]:
    print(name, file=sys.stderr)
    grids = ({"trials": TRIALS, **grid} for grid in GRIDS[name])
    return [row for grid in grids for row in sweep(**grid, out=folder / f"{name}.jsonl")]


def main() -> None:
    folder = rows_folder(ROOT / "icosian")
    folder.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings(action="ignore"):  # The page says where p is cut to 1.
        results = {name: measure(name, folder) for name in GRIDS}

    write_report(results, ROOT / "docs")


if __name__ == "__main__":
    main()
