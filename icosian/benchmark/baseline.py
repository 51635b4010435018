"""A saved report of `icosian bench --json`, and the ratios of new rates to its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.benchmark.measuring import FORMAT, USUAL_QUEUE_SIZE
from icosian.benchmark.workloads import FIXED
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
_SETTINGS = {
    **dict.fromkeys(("seed", "ranks"), Natural),
    **dict.fromkeys(("graph_checksum", "data_checksum", "loop"), str),
    **dict.fromkeys(("options", "params"), dict[str, Any]),
    "variant": str | None,
}
"""What format 1 lacks."""

_LIMITS = ("max_rounds", "max_seconds")
"""They change nothing in a run that ends within them."""


@dataclass(frozen=True)
class Baseline:
    path: str
    engine: object
    machine: Record
    entries: list[Record]

    def compare(self, entry: Record, report: Record) -> Record:
        """The keys that a comparison adds to an entry of `report`."""
        namesakes = [saved for saved in self.entries if saved["name"] == entry["name"]]
        if not namesakes:
            names = dict.fromkeys(saved["name"] for saved in self.entries)
            return _refusal(f"{self.path} has {', '.join(names) or 'no workload'}")
        saved = min(
            namesakes,
            key=lambda one: (len(list(_obstacles(entry, one))), one["loop"] != entry["loop"]),
        )
        if obstacles := list(_obstacles(entry, saved)):
            return _refusal(f"in {self.path} it {' and '.join(obstacles)}")
        ratios = {rate: entry[rate] / old if (old := saved[rate]) else None for rate in RATES}
        return {"ratios": ratios, "caveats": list(self._caveats(entry, saved, report))}

    def _caveats(self, entry: Record, saved: Record, report: Record) -> Iterator[str]:
        """What a ratio measures beside a change of the code."""
        if self.engine != report["engine"]:
            yield f"{self.engine or 'unknown'} engine"
        if saved["loop"] != entry["loop"]:
            yield f"{saved['loop'] or 'unknown'} loop"
        if other := [key for key in _differing(self.machine, report["machine"]) if key != "loop"]:
            yield f"another machine ({', '.join(f'{key} {self.machine[key]}' for key in other)})"
        if saved.get("ranks", entry["ranks"]) != entry["ranks"]:
            yield f"ranks {saved['ranks']}"
        if _counts(saved) != _counts(entry):
            yield f"other work ({_counts(saved)})"
        if "seed" not in saved:
            yield "unrecorded settings"


def _refusal(cause: str) -> Record:
    return {"ratios": None, "caveats": [cause]}


def _counts(entry: Record) -> str:
    return f"rounds {entry['rounds']:,}, messages {entry['messages']:,}"


def _differing(old: Record, new: Record) -> list[str]:
    """A key that only one has is of another version, and tells nothing."""
    return [key for key in old if key in new and old[key] != new[key]]


def _obstacles(entry: Record, saved: Record) -> Iterator[str]:
    """Why the saved run is not the same experiment."""
    other = _differing(saved, entry)
    if {"n", "m", "graph_checksum"}.intersection(other):
        yield f"ran on another graph (n = {saved['n']:,}, m = {saved['m']:,})"
    elif "seed" not in saved and _counts(saved) != _counts(entry):
        yield f"did other work ({_counts(saved)}), with a seed and options that format 1 lacks"
    if "data_checksum" in other:
        yield "had other inputs or ids"
    for key in ("seed", "variant", "params"):
        if key in other:
            yield f"had {key} {brief(saved[key])}"
    for key in _differing(saved.get("options", {}), entry["options"]):
        if key not in _LIMITS:
            yield f"had {key} {brief(saved['options'][key])}"


def _saved(place: int, entry: Record, needed: Record) -> Record:
    """What a comparison needs of one workload's entry."""
    for key in needed:
        if key not in entry:
            raise InputError(f"workload {place}: {key} is missing")
    rules = dict.fromkeys(RATES, "a number from 0")
    return {
        key: check(f"workload {place}: {key}", hint, entry[key], rules.get(key))
        for key, hint in needed.items()
    }


def read(path: str) -> Baseline:
    with opened(path) as source:
        report = source.json()
        entries = report.get("workloads") if isinstance(report, dict) else None
        if not isinstance(entries, list) or not all(isinstance(one, dict) for one in entries):
            raise InputError("it has no list of workloads: give what `icosian bench --json` prints")
        if (format := report.get("format")) not in (1, FORMAT):
            raise InputError(f"its format is {brief(format)}, and this version reads 1 to {FORMAT}")
        machine = check("machine", _SETTINGS["options"], report.get("machine", {}))
        found: list[Record] = []
        seen = set()
        for place, entry in enumerate(entries, 1):
            saved = _saved(place, entry, _NEEDED if format == 1 else _NEEDED | _SETTINGS)
            if format == 1:
                saved["loop"] = machine.get("loop")
                if saved["name"] in FIXED:  # These took no options.
                    saved |= {"seed": 0, "options": {"queue_size": USUAL_QUEUE_SIZE}}
            identity = repr([saved.get(key) for key in ("name", "n", *_SETTINGS)])
            if identity in seen:
                raise InputError(f"it has the workload {brief(saved['name'])} twice")
            seen.add(identity)
            found.append(saved)
    short = short_names(saved["name"] for saved in found)
    found = [saved | {"name": short[saved["name"]]} for saved in found]
    return Baseline(path, report.get("engine"), machine, found)
