"""A saved report of `icosian bench --json`, and the ratios of new rates to its own."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from icosian.actors.errors import InputError
from icosian.actors.wording import brief, notify
from icosian.benchmark.measuring import FORMAT
from icosian.declaring import Natural, check
from icosian.graphs.formats.source import opened
from icosian.privacy import short_names
from icosian.runs.records import Record

RATES = ("rounds_per_second", "messages_per_second")

_Rate = Annotated[float, Field(ge=0, strict=True, allow_inf_nan=False)]
_NEEDED = {
    "name": str,
    **dict.fromkeys(("n", "m", "rounds", "messages"), Natural),
    **dict.fromkeys(RATES, _Rate),
}


def _saved(place: int, entry: Record) -> Record:
    """What a comparison needs of one workload's entry."""
    for key in _NEEDED:
        if key not in entry:
            raise InputError(f"workload {place}: {key} is missing")
    rules = dict.fromkeys(RATES, "a number from 0")
    return {
        key: check(f"workload {place}: {key}", hint, entry[key], rules.get(key))
        for key, hint in _NEEDED.items()
    }


def read(path: str) -> dict[str, Record]:
    """The file's workloads, by the names that a report gives them."""
    with opened(path) as source:
        report = source.json()
        entries = report.get("workloads") if isinstance(report, dict) else None
        if not isinstance(entries, list) or not all(isinstance(one, dict) for one in entries):
            raise InputError("it has no list of workloads: give what `icosian bench --json` prints")
        if (format := report.get("format")) != FORMAT:
            raise InputError(f"its format is {brief(format)}, and this version reads {FORMAT}")
        found: dict[str, Record] = {}
        for place, entry in enumerate(entries, 1):
            saved = _saved(place, entry)
            if found.setdefault(saved["name"], saved) is not saved:
                raise InputError(f"it has the workload {brief(saved['name'])} twice")
    return {short: found[name] for name, short in short_names(found).items()}


def ratios(entry: Record, baseline: Mapping[str, Record], path: str) -> Record | None:
    """Each rate over the saved one; or None, with a notice, if they cannot be compared."""
    name = entry["name"]
    if (saved := baseline.get(name)) is None:
        notify(f"no ratios for {name}: {path} has {', '.join(baseline) or 'no workload'}")
        return None
    if (saved["n"], saved["m"]) != (entry["n"], entry["m"]):
        graph = f"n = {saved['n']:,} and m = {saved['m']:,}"
        notify(f"no ratios for {name}: in {path} it ran on another graph, with {graph}")
        return None
    if (saved["rounds"], saved["messages"]) != (entry["rounds"], entry["messages"]):
        counts = f"rounds {saved['rounds']:,}, messages {saved['messages']:,}"
        notify(f"{name} did other work in {path} ({counts}), so its ratios are not of time alone")
    return {rate: entry[rate] / old if (old := saved[rate]) else None for rate in RATES}
