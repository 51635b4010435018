"""The working tree, on both engines, beside a git revision."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.engines import Row
from bench.timing import Timings, order
from icosian.benchmark.workloads import FIXED, NAMES

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "820e1b3"

GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "small": {"small": {}},
    "workloads": {name: {} for name in NAMES},
    "dense": {name: {"n": 4096, "delta": 0.5} for name in ("dhc2", "insertion", "upcast")},
    "sparse": {name: {"n": 2048, "delta": 1.0} for name in ("dra", "patching")},
}
_PURE = ", pure"


@dataclass(frozen=True)
class Side:
    tree: Path
    pure_python: bool = False

    def environment(self) -> dict[str, str]:
        usual = {name: value for name, value in os.environ.items() if name != "ICOSIAN_PURE_PYTHON"}
        engine = {"ICOSIAN_PURE_PYTHON": "1"} if self.pure_python else {}
        return usual | engine | {"PYTHONPATH": str(self.tree)}

    def start(self, name: str, size: Mapping[str, Any]) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-m", "bench.side", json.dumps([name, size])],
            cwd=self.tree,
            env=self.environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )


def revision(turns: int, against: str = RELEASE, groups: Iterable[str] = GROUPS) -> Iterator[Row]:
    """Speed is the revision's time over the tree's, on one engine. Memory is peak over peak."""
    with unpacked(against) as old:
        sides = {
            name + _PURE * pure_python: Side(tree, pure_python)
            for pure_python in (False, True)
            for name, tree in ((against, old), ("tree", ROOT))
        }
        for group in groups:
            rows = []
            for name, size in GROUPS[group].items():
                rows += (compared := compare(name, size, sides, turns))
                yield from compared
            for side in ("tree", "tree" + _PURE) if len(GROUPS[group]) > 1 else ():
                speeds = [row["speed"] for row in rows if row["side"] == side]
                mean = statistics.geometric_mean(speeds)
                yield {"case": f"{group}, geometric mean", "side": side, "speed": mean}


def is_a_commit(name: str) -> bool:
    command = ["git", "rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"]
    return subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0


@contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    """That commit's tree, built, with the working tree's benchmark in the place of its own."""
    with tempfile.TemporaryDirectory() as folder:
        tree, archive = Path(folder, "tree").resolve(), Path(folder, "tree.tar")
        tree.mkdir()
        subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
        subprocess.run(["tar", "-xf", archive], cwd=tree, check=True)
        if (tree / "setup.py").exists():
            build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
            subprocess.run(build, cwd=tree, env=Side(tree).environment(), check=True)
        for part in ("bench", "icosian/benchmark"):
            skipped = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / part, tree / part, ignore=skipped, dirs_exist_ok=True)
        yield tree


def compare(name: str, size: Mapping[str, Any], sides: Mapping[str, Side], turns: int) -> list[Row]:
    """The first side is the revision. Each case has its own processes, and so its own peak."""
    done: dict[str, list[Row]] = {side: [] for side in sides}
    with ExitStack() as stack:
        running = {side: stack.enter_context(sides[side].start(name, size)) for side in sides}
        for turn in range(turns):
            for side in order(sides, turn):
                done[side].append(_turn(running[side], f"{name} on {side}"))
    return rows_of(name, done)


def _turn(process: "subprocess.Popen[str]", what: str) -> Row:
    assert process.stdin and process.stdout
    print(file=process.stdin, flush=True)
    if not (line := process.stdout.readline()):
        raise AssertionError(f"{what} ended with status {process.wait()}")
    return dict(json.loads(line))


def rows_of(name: str, done: Mapping[str, list[Row]]) -> list[Row]:
    """Another revision may run a bundled algorithm differently. Nothing else may differ."""
    first_side = next(iter(done))
    old = [side for side in done if side.removesuffix(_PURE) == first_side]
    own = [side for side in done if side not in old]
    base = {side: old[-1] if side.endswith(_PURE) else first_side for side in done}
    counts = {side: {tuple(turn["counts"]) for turn in done[side]} for side in done}
    for alike in [old + own] if name in FIXED else [old, own]:
        if len({one for side in alike for one in counts[side]}) > 1:
            raise AssertionError(f"the runs of {name} disagree: {counts}")
    timings = Timings({side: [turn["seconds"] for turn in done[side]] for side in done})
    return [
        {
            "case": name,
            "side": side,
            "engine": first["engine"],
            "counts": "same" if counts[side] == counts[base[side]] else "differ",
            "rounds": first["counts"][0],
            "messages": first["counts"][1],
            "seconds": timings.median(side),
            "speed": timings.ratio(base[side], side),
            "peak MB": round(first["peak"]),
            "memory": first["peak"] / done[base[side]][0]["peak"],
        }
        for side, (first, *_) in done.items()
    ]
