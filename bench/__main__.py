"""`python -m bench [SECTION ...]` prints tables, and saves them as JSON."""

import argparse
import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import icosian
from bench import algorithms, engines, revision, scale, shards
from icosian.actors.engine import ENGINE
from icosian.benchmark.measuring import machine
from icosian.cli.console import StatusLine, show, show_table

SECTIONS: dict[str, Callable[..., Iterator[engines.Row]]] = {
    section.__name__: section
    for section in (
        *(engines.engines, engines.small, engines.loops, engines.faults, revision.revision),
        *(algorithms.algorithms, algorithms.watching),
        *(scale.scale, scale.dense, scale.large, scale.reading, scale.startup, shards.shards),
    )
}
USUAL = ("engines", "small", "loops", "faults", "algorithms", "watching", "startup")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench")
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}")
    parser.add_argument(
        "--turns", type=int, default=5, help="paired runs for each ratio; slow comparisons get half"
    )
    parser.add_argument("--json", type=Path, default=Path(__file__).with_name("results.json"))
    parser.add_argument(
        "--against", default=revision.RELEASE, help="the commit that `revision` compares with"
    )
    parser.add_argument(
        "--group", action="append", choices=revision.GROUPS, help="limits `revision` to these cases"
    )
    asked = parser.parse_args()
    if set(asked.sections) - set(SECTIONS) or asked.turns < 1:
        parser.error(f"choose sections of {', '.join(SECTIONS)}, and at least 1 turn")
    if "revision" in asked.sections and not revision.is_a_commit(asked.against):
        parser.error(f"this clone has no commit {asked.against!r}")

    groups = asked.group or revision.GROUPS
    compared = partial(revision.revision, against=asked.against, groups=groups)
    sections = SECTIONS | {"revision": compared}
    results: dict[str, object] = {
        "version": icosian.__version__,
        "engine": ENGINE,
        "machine": machine(),
    }
    for name in asked.sections or USUAL:
        show(f"{name}: {SECTIONS[name].__doc__}")
        results[name] = rows = []
        with StatusLine() as line:
            line.update("measuring")
            for row in sections[name](asked.turns):
                rows.append(row)
                line.update(f"measuring: {len(rows)} rows so far")
        columns = list(rows[0])
        cells = [
            [f"{v:#.3g}" if isinstance(v, float) else v for v in map(row.get, columns)]
            for row in rows
        ]
        show_table(columns, cells, left=sum(isinstance(v, str) for v in rows[0].values()))
        show()
    asked.json.write_text(json.dumps(results, indent=1))
    show(f"Saved as {asked.json}")


if __name__ == "__main__":
    main()
