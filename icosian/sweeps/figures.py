"""Plots of a sweep, fit for a paper."""

import io
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import notify, spelled
from icosian.files import PathLike, replacing, suffix_of
from icosian.protocols.catalog import titled
from icosian.runs.records import Record
from icosian.sweeps import stats, theorems
from icosian.text import printable

# Okabe and Ito's colors, and markers that tell the series apart in gray too.
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX<>"
_SYMBOLS = {"delta": "δ", "bandwidth": "bandwidth (bits)", "success": "success rate"}
_STYLE: Any = {"font.size": 9, "pdf.fonttype": 42, "text.parse_math": False, "svg.hashsalt": "0"}
_UNDATED: dict[str, Any] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def plot(rows: Sequence[Record], x: str, y: str, path: PathLike) -> None:
    """Medians with quartiles, or rates with Wilson intervals: a series for each other setting."""
    if (suffix := suffix_of(path)) not in _UNDATED:
        raise InputError("end the name with .png, .svg or .pdf", str(path))
    _check_axes(rows, x, y)
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plots need matplotlib: pip install matplotlib") from None

    _mention_errors(rows, y)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(6.4, 3.6), layout="constrained")
        lines = _draw(figure.subplots(), rows, x, y)
        legend = figure.legend(handles=lines, loc="outside right upper", frameon=False, fontsize=8)
        width, height = (side / figure.dpi for side in legend.get_window_extent().size)
        figure.set_size_inches(max(6.4, width + 4.6), max(3.6, height + 0.2))
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=200, metadata=_UNDATED[suffix])
    with replacing(path) as file:
        file.write(picture.getvalue())


def _mention_errors(rows: Sequence[Record], y: str) -> None:
    failed = [row for row in rows if row["status"] == "error"]
    codes = Counter((row["reason"] or {}).get("code") for row in failed)
    if failed:
        causes = printable(", ".join(f"{count:,} {code}" for code, count in codes.items()))
        fate = "count as failures" if y == "success" else "are left out"
        notify(f"{len(failed):,} of {len(rows):,} trials ended in an error ({causes}), and {fate}")


def _x_of(row: Record, x: str) -> Any:
    """A bandwidth of `auto` has a number too."""
    value = row["sweep"]["cell"].get(x)
    value = row.get(x) or value if value == "auto" else value
    return str(value) if isinstance(value, dict) else value


def _check_axes(rows: Sequence[Record], x: str, y: str) -> None:
    if not rows:
        raise InputError("there are no rows to plot")
    if y != "success" and not any(map(stats.succeeded, rows)):
        raise InputError(f"no trial succeeded, so there is only {spelled('y', 'success')} to plot")
    xs = dict.fromkeys(k for row in rows for k, v in row["sweep"]["cell"].items() if v is not None)
    ys = dict.fromkeys(
        ["success", *(k for row in filter(stats.succeeded, rows) for k in stats.measures(row))]
    )
    for axis, name, choices in (("x", x, xs), ("y", y, ys)):
        if name not in choices and name.startswith(("memory_words", "messages_received")):
            raise InputError(f"{name} is measured only by a sweep with {spelled('audit', True)}")
        if name not in choices:
            raise InputError(f"{spelled(axis)} takes one of {', '.join(choices)}; not {name!r}")


def _draw(axes: Any, rows: Sequence[Record], x: str, y: str) -> list[Any]:
    """Returns what the legend should list, each bound after its series."""
    rows = [row for row in rows if _x_of(row, x) is not None]
    numeric = all(isinstance(_x_of(row, x), int | float) for row in rows)
    series = stats.grouped(rows, without=x)
    differing = stats.varying([cell for cell, _ in series]) or ["algorithm"] * (x != "algorithm")
    ticks, lowest, lines = set(), float("inf"), []
    for (cell, alike), color, marker in zip(series, cycle(_COLORS), cycle(_MARKERS)):
        spreads = [
            (_x_of(group[0], x), stats.spread(group, y)) for _, group in stats.grouped(alike)
        ]
        points = [(at if numeric else printable(at), *found) for at, found in spreads if found]
        if not points:
            continue
        xs, lows, middles, highs = zip(*sorted(points) if numeric else points, strict=True)
        errors = [
            [abs(m - e) for m, e in zip(middles, ends, strict=True)] for ends in (lows, highs)
        ]
        name = describe(cell, differing) or "all"
        mark = {"color": color, "marker": marker, "markersize": 4}
        style = mark | {"linewidth": 1.3, "capsize": 2}
        bars = axes.errorbar(
            xs, middles, errors, label=name.lstrip("_"), ls="-" if numeric else "", **style
        )
        lines.append(bars)
        ticks.update(xs)
        if cut := {_x_of(row, x) for row in alike if numeric and stats.is_complete(row)}:
            hollow = [(at, middle) for at, _, middle, _ in points if at in cut]
            axes.plot(*zip(*hollow, strict=True), ls="", zorder=3, mfc="white", **mark)
        lowest = min(lowest, *lows)
        if (
            (bound := theorems.bound(cell, x, y))
            and len(xs) > 1
            and min(cell.get("n", xs[0]), 16) == 16
        ):
            curve = [bound.at(*((cell | {x: at})[key] for key in ("n", "delta", "c"))) for at in xs]
            scale = 1 if bound.exact else middles[0] / curve[0]
            label = bound.formula if bound.exact else f"∝ {bound.formula}"
            if bound.exact:  # The same curve for every series.
                color, lines = "black", [line for line in lines if line.get_label() != label]
            lines += axes.plot(
                xs, [scale * v for v in curve], "--", color=color, lw=0.9, label=label
            )

    if numeric and any(map(stats.is_complete, rows)):
        lines += axes.plot([], [], "o", ms=4, color="0.3", mfc="white", label="hollow: p = 1")
    _scale(axes, sorted(ticks) if numeric else [], logarithmic_y=y != "success" and lowest > 0, x=x)
    fixed = {k: v for k, v in series[0][0].items() if k not in differing and v != "auto"}
    # Matplotlib's own wrapping reads $...$ as a formula, whatever the style says.
    axes.set_title(textwrap.fill(describe(fixed, list(fixed)), 72), fontsize=8, loc="left")
    note = "95% interval" if y == "success" else "median and quartiles"
    axes.set(
        xlabel=printable(_SYMBOLS.get(x, x)), ylabel=printable(f"{_SYMBOLS.get(y, y)} ({note})")
    )
    if y == "success":
        axes.set_ylim(-0.03, 1.03)
    return lines


def _scale(axes: Any, ticks: list[float], logarithmic_y: bool, x: str) -> None:
    from matplotlib import ticker

    if ticks and ticks[0] > 0 and x != "delta":  # δ is an exponent already.
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    if ticks:
        shown = ticks[:: -(-len(ticks) // 10)]
        axes.set_xticks(shown, [f"{tick:,.10g}" for tick in shown])
    if logarithmic_y:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5) if high < 999 * low else (1,))
        )
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def describe(cell: Record, names: Sequence[str]) -> str:
    def part(name: str, value: Any) -> str:
        value = f"{value:g}" if isinstance(value, float) else value
        if name == "algorithm":
            return titled(str(value))
        return (
            str(value)
            if name in ("variant", "model")
            else f"{name.replace('delta', 'δ')} = {value}"
        )

    return printable(
        ", ".join(part(name, cell[name]) for name in names if cell.get(name) is not None)
    )
