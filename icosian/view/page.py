"""Puts the data, the script and the styles into one HTML file."""

import html
import json
from importlib import resources
from string import Template

from icosian.actors.wording import notify
from icosian.traces.reader import Trace
from icosian.view.frames import Excerpt, too_large

MOST_BYTES = 10_000_000
_BUDGETS = (200_000, 100_000, 40_000)
_SCRIPTS = ("state.js", "layout.js", "stage.js", "chart.js", "panel.js", "player.js")


def _asset(name: str) -> str:
    return resources.files("icosian.view").joinpath("assets").joinpath(name).read_text("utf-8")


def render(trace: Trace, title: str, rounds: range | None, color: int | None) -> str:
    excerpt = Excerpt(trace, rounds, color)
    for budget in _BUDGETS:
        data = json.dumps(excerpt.data(budget), separators=(",", ":"))
        page = Template(_asset("page.html")).substitute(
            title=html.escape(title),
            style=_asset("style.css"),
            script="\n".join(map(_asset, _SCRIPTS)),
            data=data.replace("<", "\\u003c"),  # So that no label can end the script element.
        )
        if len(page) <= MOST_BYTES:
            if sum(excerpt.loads) > budget:
                notify("crowded rounds are summed up, and keep only a sample of their messages")
            return page
    raise too_large(f"{MOST_BYTES // 10**6} MB, and this needs {len(page) / 1e6:.0f}")
