"""Reads `--crash LABEL:ROUND` and `--crash LABEL:ROUND:A,B`.

A label may hold colons and commas, so only the graph can settle what `1:2:3` means.
"""

import re
from collections.abc import Container, Iterator, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.declaring import number_or_word

_INNER_ROUND = re.compile(r":(0*[1-9][0-9]{0,17})(?=:)")


class CrashFlags(dict[str, Any]):
    """The option `crash`, with labels as text. Without `labels`, it takes none to hold a colon."""

    def __init__(self, texts: Sequence[str], labels: Container[str] | None = None) -> None:
        self.texts = texts
        self.needs_labels = labels is None and any(map(_INNER_ROUND.search, texts))
        for text in texts:
            label, crash = _best(list(_readings(text, labels or ())), labels or ())
            if ":" not in text or (label in self and not self.needs_labels):
                raise InputError(
                    "--crash takes LABEL:ROUND or LABEL:ROUND:A,B, once for each label, "
                    f"not {text!r}"
                )
            self[label] = crash


def _readings(text: str, labels: Container[str]) -> Iterator[tuple[str, Any]]:
    """First as LABEL:ROUND, which wins if the graph has that label."""
    label, _, round = text.rpartition(":")
    yield label, number_or_word(round)
    for found in _INNER_ROUND.finditer(text):
        yield text[: found.start()], (int(found[1]), _listed(text[found.end() + 1 :], labels))


def _best(readings: list[tuple[str, Any]], labels: Container[str]) -> tuple[str, Any]:
    """The first that names only labels of the graph; or else the one to blame in the error."""
    possible = [one for one in readings if one[0] in labels and not isinstance(one[1], str)]
    for label, crash in possible:
        if isinstance(crash, int) or all(one in labels for one in crash[1]):
            return label, crash
    return (possible or readings[1:] or readings)[0]


def _listed(text: str, labels: Container[str]) -> list[str]:
    found, pieces = [], text.split(",")
    while pieces:
        ends = range(1, len(pieces) + 1) if labels else ()
        end = next((k for k in ends if ",".join(pieces[:k]).strip() in labels), 1)
        found.append(",".join(pieces[:end]).strip())
        del pieces[:end]
    return list(filter(None, found))


def flag_of(label: Any, crash: Any) -> str | None:
    """One node's entry of `crash`, if a flag can give it."""
    if not isinstance(crash, tuple | list):
        return f"{label}:{crash}" if type(label) in (str, int, float, bool) else None
    round, receivers = crash
    if not all(type(one) in (str, int) for one in (label, *receivers)):
        return None
    listed = ",".join(sorted(map(str, receivers)))
    # The comma keeps a lone number from being read as the round of another label.
    return f"{label}:{round}:{listed}" + "," * (isinstance(label, str) and listed.isdigit())
