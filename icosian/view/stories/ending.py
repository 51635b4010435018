"""How a run ended, in words."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from icosian.actors.wording import counted
from icosian.text import jsonable
from icosian.traces.names import labeled
from icosian.traces.reader import Trace
from icosian.view.captions import is_renamed, listed, nodes_that, shortened

Result = Mapping[str, Any]

_MOST_GROUPS = 3


def in_words(trace: Trace, result: Result, crashed: Sequence[int]) -> str:
    """For a run that found no cycle. A failed run's result does not list the `crashed` ids."""
    labels = result.get("crashed") or labeled(trace, list(crashed))
    sentences = [
        _verdict(trace, result),
        *_waits(trace, result["reason"] or {}),
        _outputs(trace, list((result.get("outputs") or {}).values())),
        f"{nodes_that(labels, 'crashed', 'crashed')}." if labels else "",
    ]
    for key, fate in (("lost", "lost"), ("undelivered", "never read")):
        if count := result.get(key):
            sentences.append(
                f"{counted(count, 'message')} {'was' if count == 1 else 'were'} {fate}."
            )
    return " ".join(filter(None, sentences))


def _verdict(trace: Trace, result: Result) -> str:
    if reason := result["reason"]:
        return _failure(trace, result["status"], reason)
    if result.get("stopped"):
        left = counted(len(result["unfinished"]), "node")
        return f"The run was stopped by its condition. {left} had not returned."
    if result["status"] == "done":
        return f"Done, after {counted(result['rounds'], 'round')}."
    return f"The run ended: {result['status']}."


def _failure(trace: Trace, status: str, reason: Result) -> str:
    cause = reason["message"].partition("\n")[0]
    cause += "." * (not cause.endswith("."))
    if reason["code"] == "deadlock":
        return "Deadlock: every live node waits, and nothing is in flight."
    if (node := reason.get("node")) is None:
        starts = {"wrong": "A check failed", "error": "The run failed"}
        return f"{starts.get(status, 'The run ended without a cycle')}: {cause}"
    # The message begins with the node's id. Of a limit, that is only the lowest that waits.
    cause = cause.partition(f", round {reason['round']}: ")[2] or cause
    if node in reason.get("stuck", ()):
        return f"The run failed: {cause}"
    has_ids = any(is_renamed(trace, int(digits)) for digits in re.findall(r"\b\d{1,20}\b", cause))
    note = " (This error knows nodes by their ids.)" * has_ids
    return f"The run failed at node {labeled(trace, node)}: {cause}{note}"


def _waits(trace: Trace, reason: Result) -> list[str]:
    """A trace of release 0.1 or 0.2 does not say what for."""
    groups = sorted(reason.get("waits", ()), key=lambda group: -len(group[1]))
    if not groups and reason.get("stuck"):
        return [f"{nodes_that(labeled(trace, reason['stuck']), 'is', 'are')} stuck."]
    sentences = [
        f"{nodes_that(labeled(trace, ids), 'waits', 'wait')} for {wanted}."
        for wanted, ids in groups[:_MOST_GROUPS]
    ]
    return sentences + ["Choose any other stuck node to see its wait."] * (
        groups != groups[:_MOST_GROUPS]
    )


def _outputs(trace: Trace, values: list[Any]) -> str:
    if not values:
        return ""
    if all(value is None for value in values):
        return f"{counted(len(values), 'node')} returned no output."
    counts = Counter(_output(trace, value) for value in values)
    if len(counts) <= _MOST_GROUPS:
        groups = [f"{counted(k, 'node')} returned {text}" for text, k in counts.most_common()]
        return f"{listed(groups)}."
    start = f"{len(values):,} nodes returned {len(counts):,} different outputs"
    if any(is_renamed(trace, value) for value in values):
        return f"{start}."
    if all(type(value) in (int, float) for value in values):
        return f"{start}, from {_output(trace, min(values))} to {_output(trace, max(values))}."
    return f"{start}, such as {next(iter(counts))}."


def _output(trace: Trace, value: Any) -> str:
    text = shortened(repr(jsonable(value)))
    if not is_renamed(trace, value):
        return text
    if type(value) is int:
        return f"{text} (as an id, that is node {labeled(trace, value)})"
    return f"{text} (any node in that is an id)"
