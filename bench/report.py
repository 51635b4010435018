"""Fills bench/experiments.md with the measured figures. Each verdict is a test on them."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from string import Template
from typing import Any

from matplotlib import pyplot

from bench.grids import PLOTS
from bench.recipes import with_commands
from icosian import sweeps

Record = dict[str, Any]
Rows = list[Record]


def _where(rows: Rows, **settings: Any) -> Rows:
    return [row for row in rows if settings.items() <= row["sweep"]["cell"].items()]


def _values(rows: Rows, setting: str) -> list[Any]:
    return list(dict.fromkeys(row["sweep"]["cell"][setting] for row in rows))


def _succeeded(row: Record) -> bool:
    return bool(row["status"] == "found")


def _median(rows: Rows, measure: str = "rounds") -> float:
    found = [row[measure] for row in sweeps.flatten(filter(_succeeded, rows)) if measure in row]
    return float(statistics.median([value for value in found if value is not None] or [math.inf]))


def _exponent(rows: Rows, measure: str) -> float | None:
    """Of one series."""
    fits = sweeps.summarize(rows, measure)["exponents"] if any(map(_succeeded, rows)) else []
    return fits[0]["exponent"] if fits else None


def _series(rows: Rows, x: str) -> dict[str, Rows]:
    """The rows that differ only in the setting `x`, under the settings that tell them apart."""
    cells = [row["sweep"]["cell"] for row in rows]
    keys = dict.fromkeys(key for cell in cells for key in cell if key != x)
    differing = [key for key in keys if len({cell.get(key) for cell in cells}) > 1]

    def part(key: str, value: Any) -> str:
        if isinstance(value, str):
            return "levy (a reconstruction)" if value == "levy" else value
        return f"{key.replace('delta', 'δ')} = {value:g}"

    series: dict[str, Rows] = {}
    for row, cell in zip(rows, cells, strict=True):
        parts = [part(key, cell[key]) for key in differing or ["algorithm"] if cell.get(key)]
        series.setdefault(", ".join(parts), []).append(row)
    return dict(sorted(series.items()))


def _count(measure: str) -> Callable[[Rows], str]:
    return lambda rows: f"{_median(rows, measure):,.0f}".replace("inf", "fails")


def _successes(rows: Rows) -> str:
    return f"{sum(map(_succeeded, rows))}/{len(rows)}"


def _successes_of_possible(rows: Rows) -> str:
    return _successes([row for row in rows if row["status"] != "impossible"])


def _where_cut(rows: Rows, x: str) -> str:
    """At which values of the setting `x` the graphs are complete."""
    cut = sorted(_values([row for row in rows if row["graph"]["p"] == 1], x))
    symbol = x.replace("delta", "δ")
    if len(cut) in (0, len(_values(rows, x))):
        return f"p is cut to 1 at {'every' if cut else 'no'} {symbol}"
    return f"p is cut to 1 at {symbol} = {' and '.join(f'{value:g}' for value in cut)}"


def _markdown(lines: Iterable[Iterable[object]]) -> str:
    header, *body = ("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return "\n".join([header, "|---" * (header.count("|") - 1) + "|", *body])


def _table(rows: Rows, x: str, cell: Callable[[Rows], str], fit: str | None = None) -> str:
    """A line for each series, and a column for each value of the setting `x`."""
    columns = _values(rows, x) if x == "model" else sorted(_values(rows, x))
    heads = [v if x == "model" else f"{x.replace('delta', 'δ')} = {v:g}" for v in columns]
    lines = [["", *heads, *["grows as"] * bool(fit)]]
    for name, alike in _series(rows, x).items():
        groups = (_where(alike, **{x: value}) for value in columns)
        power = _exponent(alike, fit) if fit else None
        growth = ["" if power is None else f"n^{power:.2f}"] * bool(fit)
        lines.append([name, *(cell(group) if group else "" for group in groups), *growth])
    return _markdown(lines)


def _verdict(holds: bool) -> str:
    return "**Holds.**" if holds else "**Does not hold.**"


def _always_from(rows: Rows) -> str:
    """From which c on every run succeeded, and what that says of the rate at that c."""
    failing = [row["sweep"]["cell"]["c"] for row in rows if not _succeeded(row)]
    if not (above := [c for c in _values(rows, "c") if c > max(failing, default=0)]):
        return "failed in some runs even at the largest c"
    trials = len(_where(rows, c=min(above)))
    low, _, high = sweeps.summarize(_where(rows, c=min(above)))["cells"][0]["success"]
    return (
        f"succeeded in every run from c = {min(above):g} on ({trials} of {trials} there: a rate "
        f"of {low:.0%} to {high:.0%}, by Wilson's 95% interval)"
    )


def _stays_under_its_bound(rows: Rows) -> bool:
    """The theorems' curves, up to a constant."""
    cell, (first, *rest) = rows[0]["sweep"]["cell"], sorted(_values(rows, "n"))

    def bound(n: int) -> float:
        if cell["algorithm"] == "upcast":
            return float(max(n ** cell["delta"] / cell["c"], math.log(n)))
        delta = 0.5 if cell["algorithm"] == "dhc1" else cell["delta"]
        return float(n**delta * math.log(n) ** 2 / math.log(math.log(n)))

    def ratio(n: int) -> float:
        return _median(_where(rows, n=n)) / bound(n)

    return ratio(rest[-1]) <= ratio(first) < math.inf


def _scaling_verdict(rows: Rows) -> str:
    """A series that failed at its smallest or largest n shows no bound, and so counts against."""
    series = [one for one in _series(rows, "n").values() if one[0]["algorithm"] != "insertion"]
    over = sorted({f"`{s[0]['algorithm']}`" for s in series if not _stays_under_its_bound(s)})
    return f"**Not shown for {', '.join(over)}.**" if over else _verdict(True)


def _density_verdict(rows: Rows) -> str:
    deltas = sorted(d for d in _values(rows, "delta") if d >= 0.5)
    rounds = [
        [_median(_where(rows, algorithm=name, delta=d)) for d in deltas]
        for name in ("dhc2", "upcast")
    ]
    return _verdict(all(one == sorted(one) and one[-1] < math.inf for one in rounds))


def _rounds_and_successes(rows: Rows) -> str:
    return f"{_count('rounds')(rows)} ({_successes(rows)})"


def _advice(rows: Rows) -> str:
    lines: list[list[object]] = [
        ["δ", "mean degree", "fewest rounds", "fewest rounds, fully distributed", "fewest messages"]
    ]
    for delta in sorted(_values(rows, "delta")):
        here = _where(rows, delta=delta)
        sure = {name: _where(here, algorithm=name) for name in _values(here, "algorithm")}
        sure = {name: own for name, own in sure.items() if all(map(_succeeded, own))}
        spread = {name: own for name, own in sure.items() if name != "upcast"}
        picks = [
            min((_median(own, measure), name) for name, own in among.items())
            for among, measure in ((sure, "rounds"), (spread, "rounds"), (sure, "messages"))
        ]
        degree = 2 * _median(here, "m") / here[0]["n"]
        lines.append(
            [f"{delta:g}", f"{degree:,.0f}", *(f"`{name}` ({k:,.0f})" for k, name in picks)]
        )
    return _markdown(lines)


def _beyond_the_paper(found: Mapping[str, Rows]) -> dict[str, str]:
    levy, sparse = found["levy"], found["threshold"]
    largest = _where(sparse, n=max(_values(sparse, "n")))
    dra, patching = (_median(_where(largest, algorithm=name)) for name in ("dra", "patching"))
    return {
        "levy": _table(levy, "n", _rounds_and_successes, fit="rounds"),
        "levy_messages": _table(levy, "n", _count("messages"), fit="messages"),
        "threshold": _table(sparse, "n", _rounds_and_successes, fit="rounds"),
        "threshold_gain": f"{dra / patching:.0f}",
        "threshold_messages": _table(sparse, "n", _count("messages"), fit="messages"),
        "threshold_memory": _table(
            found["threshold-memory"], "n", _count("memory_words"), fit="memory_words"
        ),
        "threshold_constant": _table(found["threshold-constant"], "c", _successes_of_possible),
    }


def _findings(found: Mapping[str, Rows]) -> dict[str, str]:
    steps, density, memory = found["steps"], found["density"], found["memory"]
    worst = max(row["counters"]["steps"] / (row["n"] * math.log(row["n"])) for row in steps)
    merges = _where(found["congestion"], variant="paper")
    growth = {
        name: _exponent(_where(memory, algorithm=name), "memory_words") or 0
        for name in ("dhc2", "upcast")
    }
    collect = [
        _median(_where(found["bandwidth"], algorithm="collect", bandwidth=b), "upcast.rounds")
        for b in (96, 768)
    ]
    return {
        "steps": _table(steps, "n", _count("steps")),
        "steps_verdict": _verdict(worst <= 7 and all(map(_succeeded, steps))),
        "steps_worst": f"{worst:.1f}",
        "constant": _table(found["constant"], "c", _successes),
        "constant_1024": _table(found["constant-1024"], "c", _successes),
        "constant_dhc2": _table(found["constant-dhc2"], "c", _successes),
        **{
            f"c_{name}": _always_from(_where(found["constant"], variant=name))
            for name in ("paper", "tuned")
        },
        "scaling": _table(found["scaling"], "n", _count("rounds"), fit="rounds"),
        "scaling_messages": _table(found["scaling"], "n", _count("messages"), fit="messages"),
        "scaling_verdict": _scaling_verdict(found["scaling"]),
        "scaling_paper": _table(found["scaling-paper"], "n", _rounds_and_successes, fit="rounds"),
        "scaling_paper_verdict": _scaling_verdict(found["scaling-paper"]),
        "density": _table(density, "delta", _count("rounds")),
        "density_verdict": _density_verdict(density),
        "density_paper": _table(found["density-paper"], "delta", _rounds_and_successes),
        "density_paper_verdict": _density_verdict(found["density-paper"]),
        "congestion": _table(found["congestion"], "n", _count("merge.rounds"), fit="merge.rounds"),
        "congestion_verdict": _verdict((_exponent(merges, "merge.rounds") or 0) < 0.5),
        "memory": _table(memory, "n", _count("memory_words"), fit="memory_words"),
        "balance": _table(
            memory,
            "n",
            lambda rows: " / ".join(
                _count(m)(rows) for m in ("messages_received", "messages_received.median")
            ),
        ),
        "memory_verdict": _verdict(growth["dhc2"] < 0.7 < 0.9 < growth["upcast"]),
        "bandwidth": _table(found["bandwidth"], "bandwidth", _count("upcast.rounds")),
        "bandwidth_verdict": _verdict(collect[0] > 4 * collect[1]),
        "bandwidth_gain": f"{collect[0] / collect[1]:.1f}",
        "models": _table(found["models"], "model", _rounds_and_successes),
        "models_verdict": _verdict(all(map(_succeeded, found["models"]))),
        "advice": _advice(density),
        "scaling_paper_cut": _where_cut(found["scaling-paper"], "n"),
        "density_paper_cut": _where_cut(found["density-paper"], "delta"),
        "congestion_cut": _where_cut(found["congestion"], "n"),
        **_beyond_the_paper(found),
        "version": steps[0]["version"],
    }


def write_report(found: Mapping[str, Rows], docs: Path) -> None:
    (docs / "figures").mkdir(exist_ok=True)
    for name, (x, y) in PLOTS.items():
        figure: Any = sweeps.plot(found[name], x, y).figure
        figure.savefig(docs / "figures" / f"{name}.png", dpi=160)
        pyplot.close(figure)
    page = Template(with_commands(Path(__file__).with_name("experiments.md").read_text("utf-8")))
    (docs / "experiments.md").write_text(page.substitute(_findings(found)), "utf-8")
