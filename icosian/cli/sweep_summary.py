"""What `icosian sweep` prints at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

from icosian.cli.console import say, show, show_json, show_table


def report(rows: Sequence[dict[str, Any]], json: bool) -> None:
    from icosian import sweeps

    if errors := [row for row in rows if row["status"] == "error"]:
        first = errors[0]["reason"]["message"]
        say(f"notice: {len(errors):,} of the trials failed; the first: {first}")
        say("notice: failed trials stay in the file. To run them anew, use another --out")
    (show_json if json else _show_summary)(sweeps.summarize(rows))


def _show_summary(summary: Mapping[str, Sequence[Any]]) -> None:
    from icosian.protocols.catalog import titled
    from icosian.sweeps.stats import varying

    def settings(cell: Mapping[str, Any]) -> list[Any]:
        return [titled(cell[name]) if name == "algorithm" else cell.get(name) for name in names]

    def quartiles(spread: Any) -> str | None:
        return spread and "{1:,.0f} ({0:,.0f} to {2:,.0f})".format(*spread)

    cells = summary["cells"]
    names = list(dict.fromkeys(["algorithm", *varying([found["cell"] for found in cells]), "n"]))
    show("Success has a 95% Wilson interval. Counts are medians and quartiles of the successes.")
    table = [
        [
            *settings(found["cell"]),
            found["trials"],
            "{1:.0%} ({0:.0%} to {2:.0%})".format(*found["success"]),
            *(quartiles(found[count]) for count in ("rounds", "messages")),
        ]
        for found in cells
    ]
    show_table([*names, "trials", "success", "rounds", "messages"], table)
    if fits := summary["exponents"]:
        names.remove("n")
        table = [[*settings(fit["cell"]), f"n^{fit['exponent']:.2f}"] for fit in fits]
        show_table([*names, "rounds grow as"], table)
