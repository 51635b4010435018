"""Results as the JSON records that the command prints, and that traces and sweeps store."""

import re
from typing import Any

from icosian.actors.errors import RunError
from icosian.runs.results import CycleResult, RunResult
from icosian.text import jsonable
from icosian.version import __version__

FORMAT = 1

Record = dict[str, Any]

_COUNTS = (
    "rounds",
    "messages",
    "bits",
    "bandwidth",
    "widest_message",
    "undelivered",
    "lost",
    "crashed",
)
_SEARCH = ("status", "reason", "colors", "attempts", "cycle")


def complete(about: Record, ending: Record) -> Record:
    """Every key in its place, with None for what a failed run cannot tell."""
    return {
        "format": FORMAT,
        "version": __version__,
        "status": None,
        "reason": None,
        **about,
        **dict.fromkeys((*_COUNTS, "colors", "attempts")),
        "counters": {},
        "phases": [],
        "audit": None,
        "seconds": None,
        "outputs" if about["variant"] is None else "cycle": None,
        **ending,
    }


def of_result(result: RunResult[Any] | CycleResult) -> Record:
    names: tuple[str, ...] = (*_COUNTS, "counters", "phases", "seconds")
    names += _SEARCH if isinstance(result, CycleResult) else ("outputs",)
    record: Record = {
        "status": "done",
        "reason": None,
        "audit": result.audit and result.audit.summary(),
    }
    if result.shards:
        record["shards"] = result.shards
    return record | {name: jsonable(getattr(result, name)) for name in names}


def of_error(error: Exception) -> Record:
    code = re.sub(r"(?<=.)([A-Z])", r"_\1", type(error).__name__).lower()
    reason: Record = {"code": code, "message": str(error)}
    if isinstance(error, RunError):
        reason |= {"node": error.node, "round": error.round}
    return {"status": "error", "reason": reason}
