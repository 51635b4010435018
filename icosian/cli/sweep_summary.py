"""What `icosian sweep` prints at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

from icosian.actors.wording import counted
from icosian.cli.console import say, show, show_json, show_table
from icosian.text import printable


def report(rows: Sequence[dict[str, Any]], json: bool, mix_versions: bool = False) -> None:
    from icosian import sweeps

    if errors := [row for row in rows if row["status"] == "error"]:
        first = errors[0]["reason"]["message"]
        say(f"notice: {len(errors):,} of the trials failed; the first: {first}")
        if any(row["reason"]["code"] == "worker_died" for row in errors):
            say("notice: the same command runs anew the trials whose worker died")
    if wrong := [row["reason"]["message"] for row in rows if row["status"] == "wrong"]:
        say(f"notice: {len(wrong):,} of the trials gave a wrong answer; the first: {wrong[0]}")
    (show_json if json else _show_summary)(sweeps.summarize(rows, mix_versions=mix_versions))


def _show_summary(summary: Mapping[str, Sequence[Any]]) -> None:
    from icosian.protocols.catalog import titled
    from icosian.sweeps.stats import mixes_successes, success_in_words, varying

    def settings(cell: Mapping[str, Any]) -> list[Any]:
        return [titled(cell[name]) if name == "algorithm" else cell.get(name) for name in names]

    cells = summary["cells"]
    names = list(dict.fromkeys(["algorithm", *varying([found["cell"] for found in cells]), "n"]))
    show("Success has a 95% Wilson interval. Counts are medians and quartiles of the successes.")
    columns = [
        ("trials", [found["trials"] for found in cells]),
        ("success", [_rate(found["success"]) for found in cells]),
    ]
    statuses = {status for found in cells for status in found["statuses"]}
    if mixes_successes(statuses):
        columns.append(("success is", [success_in_words(found["statuses"]) for found in cells]))
    notes = {"failures": _failures, "cut off": _cut_off, "restarts": _restarts, "graphs": _graphs}
    for name, tell in notes.items():
        if any(told := [tell(found) for found in cells]):
            columns.append((name, told))
    for name in ("rounds", "messages"):
        columns.append((name, [_quartiles(found[name]) for found in cells]))
    for name in dict.fromkeys(name for found in cells for name in found["measures"]):
        head = printable(f"measures.{name}" if name in dict(columns) else name)
        columns.append((head, [_quartiles(found["measures"].get(name)) for found in cells]))
    table = [[*settings(f["cell"]), *(of[i] for _, of in columns)] for i, f in enumerate(cells)]
    show_table([*names, *(name for name, _ in columns)], table)
    if any(found["cut_off"] for found in cells):
        show("")
        show(
            "Where a limit cut off trials, the counts are only the survivors', and are not fitted."
        )
    if fits := summary["exponents"]:
        names = [name for name in names if any(name in fit["cell"] for fit in fits)]
        table = [
            [*settings(fit["cell"]), _sizes(fit["sizes"]), f"n^{fit['exponent']:.2f}"]
            for fit in fits
        ]
        show_table([*names, "fitted to n", "rounds grow as"], table)


def _sizes(sizes: Sequence[int]) -> str:
    return f"{sizes[0]:,} to {sizes[-1]:,}"


def _rate(spread: Sequence[float]) -> str:
    low, middle, high = map(_percent, spread)
    return f"{middle} ({low} to {high})"


def _percent(rate: float) -> str:
    """With enough digits that only none reads as 0%, and only all as 100%."""
    rate = round(rate, 9)
    digits = next(k for k in range(8) if rate in (0, 1) or 0 < round(100 * rate, k) < 100)
    return f"{rate:.{digits}%}"


def _cut_off(found: Mapping[str, Any]) -> str | None:
    return ", ".join(f"{k:,} by {limit}" for limit, k in found["cut_off"].items()) or None


def _graphs(found: Mapping[str, Any]) -> str | None:
    return "complete" if found["complete"] and found["cell"].get("p") != 1 else None


def _failures(found: Mapping[str, Any]) -> str | None:
    from icosian.sweeps.stats import SUCCESSES

    failed = [(k, status) for status, k in found["statuses"].items() if status not in SUCCESSES]
    return ", ".join(f"{k:,} {status}" for k, status in sorted(failed, reverse=True)) or None


def _restarts(found: Mapping[str, Any]) -> str | int:
    total: int = found["restarts"]
    return total and f"{total:,} in {counted(found['restarted'], 'trial')}"


def _quartiles(spread: Sequence[float] | None) -> str | None:
    if spread is None:
        return None
    low, middle, high = (f"{v:,.0f}" if abs(v) >= 100 else f"{v:.3g}" for v in spread)
    return f"{middle} ({low} to {high})"
