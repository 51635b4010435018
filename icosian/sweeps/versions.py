"""What made a row: a version of Icosian, of the user's code and of a graph file."""

from collections.abc import Iterable

from icosian.runs.records import Record
from icosian.sweeps.trial import identity, key


def version_of(row: Record) -> dict[str, str]:
    """By part: "Icosian", "code" and "graph file". A part that the row lacks is left out."""
    place = row["sweep"]
    sources = dict(place.get("sources", {}))
    is_file = isinstance(graph := row.get("graph"), dict) and "file" in graph
    file = sources.pop("graph", None) if is_file else None
    code = "".join([place.get("code", ""), *(sources[name] for name in sorted(sources))])
    parts = {"Icosian": row.get("version"), "code": code, "graph file": file}
    return {name: str(value) for name, value in parts.items() if value}


def distinct(rows: Iterable[Record], mix_versions: bool = False) -> list[Record]:
    """Each trial once for each version, or once in all: its first row that is no error."""
    kept: dict[object, Record] = {}
    for number, row in enumerate(rows):
        version = None if mix_versions else identity(version_of(row))
        trial = (key(row["sweep"]) if "trial" in row["sweep"] else number), version
        if trial not in kept or (kept[trial]["status"] == "error" and not worker_died(row)):
            kept[trial] = row
    return list(kept.values())


def worker_died(row: Record) -> bool:
    """Such a row tells of the machine and not of the trial, which is therefore still to be run."""
    return row["status"] == "error" and (row["reason"] or {}).get("code") == "worker_died"
