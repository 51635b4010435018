"""Plots of a sweep, fit for a paper."""

import io
import math
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from icosian.actors.errors import InputError
from icosian.actors.wording import counted, notify, spelled
from icosian.files import PathLike, replacing, suffix_of
from icosian.protocols.catalog import titled
from icosian.runs.records import Record
from icosian.sweeps import stats, theorems
from icosian.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve = Callable[[Any], float]

# Okabe and Ito's colors. Markers and dashes tell the series apart in gray too.
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^DvPX<>"
_DASHES = ("-", "--", "-.", (0, (7, 1.5)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
_SYMBOLS = {"delta": "δ", "bandwidth": "bandwidth (bits)", "success": "success rate"}

_WIDTH, _HEIGHT = 3.4, 2.4  # Inches: one column of a two-column page.
_POINTS = 8
_LINE = 52  # The letters that fit that width.
_SAVING: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "0"}
_UNDATED: dict[str, Any] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def plot(
    rows_or_path: Iterable[Record] | PathLike,
    x: str = "n",
    y: str = "rounds",
    ax: "Axes | None" = None,
    bound: Curve | None = None,
) -> "Axes":
    """Medians with quartiles, or rates with Wilson intervals: a series for each other setting.

    `bound(x)` is drawn through each series' first point. Without `ax`, pyplot makes a figure
    that is one column wide.
    """
    rows = _plottable(stats.rows_of(rows_or_path), x, y)
    if bound is not None and not (callable(bound) and _is_numeric(rows, x)):
        raise InputError(f"bound takes a function of {x}, whose values must be numbers")
    if ax is not None:
        _draw(ax, rows, x, y, bound)
        ax.legend(frameon=False, fontsize="small", handlelength=3)
        return ax
    from matplotlib import pyplot

    ax = _column(pyplot.figure())
    _draw(ax, rows, x, y, bound)
    _add_legend_below(ax)
    return ax


def write(
    rows: Sequence[Record],
    x: str,
    y: str,
    path: PathLike,
    texts: Mapping[str, str],
    labels: Sequence[str],
) -> None:
    """`texts` replace the `xlabel`, `ylabel` or `title`, and `labels` the series' names."""
    if (suffix := suffix_of(path)) not in _UNDATED:
        raise InputError("end the name with .png, .svg or .pdf", str(path))
    rows = _plottable(rows, x, y)
    from matplotlib.figure import Figure

    axes = _column(figure := Figure())
    lines = _draw(axes, rows, x, y, None)
    if labels and len(labels) != len(lines):
        names = "; ".join(" ".join(line.get_label().split()) for line in lines)
        raise InputError(f"give {spelled('label')} {counted(len(lines), 'time')}, for: {names}")
    for line, label in zip(lines, labels, strict=False):
        line.set_label(_legend_entry(label))
    shown = {"xlabel": axes.xaxis.label, "ylabel": axes.yaxis.label, "title": axes.title}
    for name, text in texts.items():
        shown[name].set_text(_literal(text))
    _add_legend_below(axes)
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix[1:], metadata=_UNDATED[suffix])
    with replacing(path) as file:
        file.write(picture.getvalue())


def _plottable(rows: Sequence[Record], x: str, y: str) -> list[Record]:
    if not rows:
        raise InputError("there are no rows to plot")
    stats.check_measure(rows, y)
    xs = dict.fromkeys(k for row in rows for k, v in stats.cell_of(row).items() if v is not None)
    if x not in xs:
        raise InputError(f"{spelled('x')} takes one of {', '.join(xs)}; not {x!r}")
    placed = [row for row in rows if stats.setting(row, x) is not None]
    if not stats.along(placed, x, y):
        raise InputError(f"no trial that succeeded has both {x} and {y}")
    if find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib: pip install matplotlib")
    if len(placed) < len(rows):
        notify(f"{len(rows) - len(placed):,} of {len(rows):,} trials have no {x}, and are left out")
    _mention_faults(placed, y)
    return placed


def _mention_faults(rows: Sequence[Record], y: str) -> None:
    fate = "count as failures" if y == "success" else "are left out"
    for status, ending in (("error", "ended in an error"), ("wrong", "gave a wrong answer")):
        codes = Counter((r["reason"] or {}).get("code") for r in rows if r["status"] == status)
        if codes:
            causes = printable(", ".join(f"{count:,} {code}" for code, count in codes.items()))
            notify(f"{codes.total():,} of {len(rows):,} trials {ending} ({causes}), and {fate}")


def _is_numeric(rows: Sequence[Record], x: str) -> bool:
    return all(isinstance(stats.setting(row, x), int | float) for row in rows)


def _literal(text: str, width: int = _LINE) -> str:
    """Matplotlib would read $...$ as a formula."""
    return textwrap.fill(printable(text), width).replace("$", r"\$")


def _legend_entry(text: str) -> str:
    """A legend skips a label that starts with an underscore."""
    return (" " if text.startswith("_") else "") + _literal(text, _LINE - 6)


def _column(figure: Any) -> "Axes":
    figure.set(size_inches=(_WIDTH, _HEIGHT), layout_engine="constrained")
    axes: Axes = figure.subplots()
    axes.tick_params(which="both", labelsize=_POINTS)
    axes.xaxis.label.set_fontsize(_POINTS)
    axes.yaxis.label.set_fontsize(_POINTS)
    return axes


def _add_legend_below(axes: Any) -> None:
    """There it hides no data. The figure grows to hold it."""
    from matplotlib import transforms

    figure = axes.figure
    drop = (axes.bbox.y0 - axes.xaxis.get_tightbbox().y0) / figure.dpi
    below = axes.transAxes + transforms.ScaledTranslation(0, -drop, figure.dpi_scale_trans)
    for columns in (3, 2, 1):
        legend = axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=transforms.blended_transform_factory(figure.transFigure, below),
            ncols=columns,
            frameon=False,
            fontsize=_POINTS - 1,
            handlelength=3,
            columnspacing=1,
        )
        width, height = legend.get_window_extent().size / figure.dpi
        if width < _WIDTH - 0.1:
            break
    total = _HEIGHT + height + drop - 0.3
    figure.set_size_inches(max(_WIDTH, width + 0.1), total)
    # The layout engine starts from here, and gives up if the legend is far outside the figure.
    axes.set_position((0.2, (height + drop) / total, 0.75, 1.8 / total))
    axes.set_in_layout(True)


def _save(figure: Any, *args: Any, **keywords: Any) -> None:
    """Matplotlib reads these settings as it saves, and has them only as globals."""
    import matplotlib

    sharp: Any = {"savefig.dpi": 300} if matplotlib.rcParams["savefig.dpi"] == "figure" else {}
    with matplotlib.rc_context(_SAVING | sharp):
        type(figure).savefig(figure, *args, **keywords)


def _draw(axes: Any, rows: Sequence[Record], x: str, y: str, bound: Curve | None) -> list[Any]:
    """Returns the line of each series."""
    figure = axes.figure.figure  # The first may be a subfigure.
    figure.savefig = partial(_save, figure)
    numeric = _is_numeric(rows, x)
    series = stats.grouped(rows, without=x)
    differing = stats.varying([cell for cell, _ in series]) or ["algorithm"] * (x != "algorithm")
    ticks, lines = set[Any](), []
    for cell, alike in series:
        if not (found := stats.along(alike, x, y)):
            continue
        points = {at if numeric else _literal(str(at), 24): found[at] for at in found}
        points = dict(sorted(points.items())) if numeric else points
        line = _draw_series(axes, points, numeric)
        line.set_label(_legend_entry(describe(cell, differing) or "all"))
        lines.append(line)
        ticks.update(points)
        if not numeric:
            continue
        complete = {stats.setting(row, x) for row in alike if stats.is_complete(row)}
        if hollow := [(at, points[at][1]) for at in points if at in complete]:
            mark = {"color": line.get_color(), "marker": line.get_marker(), "ms": 4}
            axes.plot(*zip(*hollow, strict=True), ls="", zorder=3, mfc="white", **mark)
        if bound:
            name = getattr(bound, "__name__", "")
            _draw_bound(axes, line, bound, name if name.isidentifier() else "bound", "black")
        else:
            _draw_theorem(axes, line, cell, x, y)
    if numeric and any(map(stats.is_complete, rows)):
        label = _once(axes, "hollow: p = 1")
        axes.plot([], [], "o", ms=4, color="0.3", mfc="white", label=label)

    _scale_x(axes, sorted(ticks), numeric, x)
    _scale_y(axes, y)
    fixed = [k for k, v in series[0][0].items() if k not in differing and v != "auto"]
    axes.set_title(_literal(describe(series[0][0], fixed)), fontsize=axes.xaxis.label.get_size())
    note = "95% interval" if y == "success" else "median, quartiles"
    axes.set_xlabel(_literal(_SYMBOLS.get(x, x)))
    axes.set_ylabel(_literal(f"{_SYMBOLS.get(y, y)} ({note})", 32))
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return lines


def _draw_series(axes: Any, points: Mapping[Any, stats.Spread], numeric: bool) -> Any:
    number = len(axes.collections)  # One a series, so a second plot on these axes looks different.
    color, marker, dashes = (of[number % len(of)] for of in (_COLORS, _MARKERS, _DASHES))
    xs, (lows, middles, highs) = list(points), zip(*points.values(), strict=True)
    if numeric and len(xs) > 1:
        axes.fill_between(xs, lows, highs, color=color, alpha=0.18, linewidth=0)
    else:
        axes.vlines(xs, lows, highs, color=color, linewidth=1)
    dashes = dashes if numeric else ""
    return axes.plot(xs, middles, color=color, marker=marker, ms=4, ls=dashes, lw=1.1)[0]


def _draw_theorem(axes: Any, line: Any, cell: Record, x: str, y: str) -> None:
    # Below 16 nodes, ln ln n is less than 1.
    if (bound := theorems.bound(cell, x, y)) and cell.get("n", line.get_xdata()[0]) >= 16:

        def curve(at: float) -> float:
            return bound.at(*((cell | {x: at})[key] for key in ("n", "delta", "c")))

        color = "black" if bound.exact else line.get_color()
        _draw_bound(axes, line, curve, bound.formula, color, bound.exact)


def _draw_bound(
    axes: Any, line: Any, curve: Curve, name: str, color: str, exact: bool = False
) -> None:
    xs, ys = line.get_data(orig=True)
    xs = [at.item() if hasattr(at, "item") else at for at in xs]  # numpy's integers overflow.
    if len(xs) < 2:
        return
    values = [curve(at) for at in xs]
    scale = 1 if exact else next((y / v for y, v in zip(ys, values, strict=True) if y and v), 1)
    label = name if exact else f"∝ {name}"
    entry = _once(axes, label) if color == "black" else label
    axes.plot(xs, [scale * v for v in values], ":", color=color, lw=0.9, label=entry)


def _once(axes: Any, label: str) -> str | None:
    return None if label in axes.get_legend_handles_labels()[1] else label


def _scale_x(axes: Any, ticks: list[Any], numeric: bool, x: str) -> None:
    from matplotlib import ticker

    if not numeric:
        axes.margins(x=0.15)
        if max(map(len, ticks)) * len(ticks) > _LINE - 12:
            for label in axes.get_xticklabels():
                label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
        return
    if isinstance(earlier := axes.xaxis.get_major_locator(), ticker.FixedLocator):
        ticks = sorted({*ticks, *earlier()})
    logarithmic = ticks[0] > 0 and x != "delta"  # δ is an exponent already.
    axes.set_xscale("log" if logarithmic else "linear")
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    place = math.log if logarithmic else float
    letter = (place(ticks[-1]) - place(ticks[0])) / 34
    shown = {ticks[0]: f"{ticks[0]:,.10g}"}
    for tick in ticks[1:]:  # Those whose labels have room.
        last, text = max(shown), f"{tick:,.10g}"
        if place(tick) - place(last) >= letter * (len(shown[last]) + len(text) + 1) / 2:
            shown[tick] = text
    axes.set_xticks(list(shown), list(shown.values()))


def _scale_y(axes: Any, y: str) -> None:
    from matplotlib import ticker

    if y == "success":
        axes.set_ylim(-0.03, 1.03)
        return
    low, high = axes.dataLim.intervaly
    axes.set_yscale("log" if low > 0 else "linear")
    if low > 0:
        marks = ticker.LogLocator(subs=(1, 2, 5) if high < 999 * low else (1,))
        axes.yaxis.set_major_locator(marks if high > 5 * low else ticker.MaxNLocator(5))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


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
