"""Results as the JSON records that the command prints, and that traces and sweeps store."""

import re
from typing import Any

from icosian.actors.errors import RunError
from icosian.actors.wording import as_option
from icosian.hamilton.assembling import FalseCycle
from icosian.observers.per_node import largest_and_mean
from icosian.privacy import short_record
from icosian.runs.loading import raised
from icosian.runs.results import CycleResult, RunResult
from icosian.runtime.ending import Ending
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
    "peak_queue",
    "stopped",
)
_SEARCH = ("status", "reason", "colors", "attempts", "cycle")


class Completed(dict[str, Any]):
    """A record that is fit to publish, since its paths are shortened."""

    def __init__(self, record: Record) -> None:
        super().__init__(short_record(record))
        self.whole_message = message_of(record)
        """For the terminal, where a path must lead an editor to the line."""


def message_of(record: Record) -> str | None:
    """Its reason in words, with whole paths where they are still known."""
    if isinstance(record, Completed):
        return record.whole_message
    return record["reason"]["message"] if record["reason"] else None


def complete(heading: Record, ending: Record) -> Record:
    """Every key in its place, with None for what a failed run cannot tell."""
    record = {
        "format": FORMAT,
        "version": __version__,
        "status": None,
        "reason": None,
        **heading,
        **dict.fromkeys((*_COUNTS, "colors", "attempts")),
        "counters": {},
        "phases": [],
        "audit": None,
        "per_node": None,
        "seconds": None,
        "cycle" if heading["variant"] or heading.get("finds_cycle") else "outputs": None,
        **ending,
    }
    return Completed(record)


def of_ending(ending: Ending) -> Record:
    if ending.error is None:
        return of_result(ending.result)
    if isinstance(ending.error, FalseCycle):
        return of_result(ending.result) | wrong(str(ending.error), "false_cycle")
    if ending.status != "stopped":
        return of_error(ending.error)
    cause = f"the function of {as_option(ending.option)} {raised(ending.error)}"
    record = of_objection(ending.error, f"round {ending.round}: {cause}")
    record["reason"]["round"] = ending.round
    return record


def of_result(result: RunResult[Any] | CycleResult) -> Record:
    names: tuple[str, ...] = (*_COUNTS, "counters", "phases", "seconds")
    names += _SEARCH if isinstance(result, CycleResult) else ("outputs",)
    record: Record = {
        "status": "done",
        "reason": None,
        "audit": result.audit and result.audit.summary(),
        "per_node": largest_and_mean(result.per_node.values()) if result.per_node else None,
    }
    if result.shards:
        record["shards"] = result.shards
    return record | {name: jsonable(getattr(result, name)) for name in names}


def of_error(error: BaseException) -> Record:
    code = re.sub(r"(?<=.)([A-Z])", r"_\1", type(error).__name__).lower()
    reason: Record = {"code": code, "message": str(error)}
    if isinstance(error, RunError):
        reason |= {"node": error.node, "round": error.round}
    return {"status": "error", "reason": reason}


def of_objection(error: BaseException, message: str) -> Record:
    """For what a user's check raised: only a failed assertion is a verdict."""
    return (wrong if isinstance(error, AssertionError) else broken_check)(message)


def wrong(message: str, code: str = "check_failed") -> Record:
    return {"status": "wrong", "reason": {"code": code, "message": message}}


def broken_check(message: str) -> Record:
    return {"status": "error", "reason": {"code": "check_error", "message": message}}
