"""`python -m bench [SECTION ...]` prints tables, and saves them as JSON."""

import argparse
import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import icosian
from bench import algorithms, engines, revision, scale, search, shards
from icosian.actors.engine import ENGINE
from icosian.benchmark.measuring import machine
from icosian.cli.console import StatusLine, show, show_table
from icosian.text import cell

SECTIONS: dict[str, Callable[..., Iterator[engines.Row]]] = {
    section.__name__: section
    for section in (
        *(engines.engines, engines.small, engines.loops, engines.faults, revision.revision),
        *(algorithms.algorithms, algorithms.watching, search.search),
        *(scale.scale, scale.dense, scale.large, scale.reading, scale.startup, shards.shards),
    )
}
USUAL = ("engines", "small", "loops", "faults", "algorithms", "watching", "startup")


def _cells(row: engines.Row, columns: Iterable[str]) -> list[str]:
    return [f"{v:#.3g}" if isinstance(v, float) else cell(v) for v in map(row.get, columns)]


def _show_last(rows: list[engines.Row]) -> None:
    """In columns of a fixed width, since the rows to come are unknown."""
    header = [list(rows[0])] if len(rows) == 1 else []
    for case, side, *others in [*header, _cells(rows[-1], rows[0])]:
        show(f"{case:<26} {side:<14}" + "".join(f" {text:>10}" for text in others))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench")
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}")
    parser.add_argument(
        "--turns", type=int, default=5, help="paired runs for each ratio; slow comparisons get half"
    )
    parser.add_argument("--json", type=Path, default=Path(__file__).with_name("results.json"))
    parser.add_argument(
        "--against", default=revision.RELEASE, help="the commit for `revision` and `search`"
    )
    parser.add_argument(
        "--group", action="append", choices=revision.GROUPS, help="limits `revision` to these cases"
    )
    asked = parser.parse_args()
    if set(asked.sections) - set(SECTIONS) or asked.turns < 1:
        parser.error(f"choose sections of {', '.join(SECTIONS)}, and at least 1 turn")
    if {"revision", "search"} & {*asked.sections} and not revision.is_a_commit(asked.against):
        parser.error(f"this clone has no commit {asked.against!r}")

    groups = asked.group or revision.GROUPS
    compared = partial(revision.revision, against=asked.against, groups=groups)
    sections = SECTIONS | {
        "revision": compared,
        "search": partial(search.search, against=asked.against),
    }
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
                if name == "revision":  # It takes many minutes.
                    line.update("")
                    _show_last(rows)
                line.update(f"measuring: {len(rows)} rows so far")
        if name != "revision":
            left = sum(isinstance(value, str) for value in rows[0].values())
            show_table(list(rows[0]), [_cells(row, rows[0]) for row in rows], left)
        show()
    asked.json.write_text(json.dumps(results, indent=1))
    show(f"Saved as {asked.json}")


if __name__ == "__main__":
    main()
