"""The commands that make a figure or a table of docs/experiments.md from an installed package."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bench.grids import GRIDS, PLOTS, TRIALS

_FIGURE = re.compile(r"!\[.*\]\(figures/(.+)\.png\)")
_OF_OTHER_ROWS = {"balance": "memory", "advice": "density"}


def commands(name: str, grids: Sequence[Mapping[str, Any]], is_figure: bool) -> list[str]:
    """A sweep prints its medians and success rates, and its CSV file has every other count."""
    lines = [
        f"icosian sweep {_flags({**grid, 'trials': grid.get('trials', TRIALS)})} --out {name}.jsonl"
        for grid in grids
    ]
    if is_figure:
        x, y = PLOTS[name]
        return [*lines, f"icosian plot {name}.jsonl --x {x} --y {y} --out {name}.png"]
    return [f"{line} --csv {name}-{number}.csv" for number, line in enumerate(lines, 1)]


def _flags(grid: Mapping[str, Any]) -> str:
    words = []
    for name, value in grid.items():
        words.append(f"--{name.replace('_', '-')}")
        if value is not True:
            words.append(",".join(map(str, value if isinstance(value, list) else [value])))
    return " ".join(words)


def under(paragraph: str) -> str | None:
    """What follows this paragraph of bench/experiments.md, if it is a figure or a table."""
    if figure := _FIGURE.fullmatch(paragraph):
        name = figure[1]
    elif table := re.fullmatch(r"\$(\w+)", paragraph):
        name = _OF_OTHER_ROWS.get(table[1], table[1]).removesuffix("_messages").replace("_", "-")
    else:
        return None
    lines = "\n".join(commands(name, GRIDS[name], bool(figure)))
    return f"<details><summary>Commands</summary>\n\n```sh\n{lines}\n```\n\n</details>"


def with_commands(template: str) -> str:
    paragraphs = template.strip().split("\n\n")
    return "\n\n".join(filter(None, (p for one in paragraphs for p in (one, under(one))))) + "\n"
