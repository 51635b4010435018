"""The journal holds a round's lines for the log. It drops what the filter does before building it.

Each process of a run has its own. A trace has no filter, and gets `RunState.events`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from icosian.actors.messages.message import as_dict
from icosian.actors.messages.plain import is_flat, readable
from icosian.actors.snapshot import snapshot

Filter = Mapping[str, tuple[Any, ...]]
"""For each key, the values to keep. A range among them stands for its members."""
Line = tuple[int, int, str, str, dict[str, Any], Any]
"""A node's address, id and phase; the event and its fields; and the node's bindings, if any."""

COMMON_KEYS = ("event", "round", "node", "phase")
SEND_KEYS = ("to", "type", "bits", "arrives")

_READABLE = readable()
_SEVERAL = (list, tuple, set, frozenset)


class Choice:
    """The values that a filter keeps of one key."""

    def __init__(self, key: str, values: Iterable[Any]) -> None:
        self.key = key
        self._ranges = tuple([one for one in values if type(one) is range])
        self._values = frozenset([one for one in values if type(one) is not range])

    def has(self, value: Any) -> bool:
        """A list, such as a relay's receivers, matches if any of its members does."""
        if type(value) is int:
            if value in self._values:
                return True
            for span in self._ranges:  # noqa: SIM110 (Cython cannot compile a generator here)
                if value in span:
                    return True
            return False
        try:
            if value in self._values:
                return True
        except Exception:  # It has no hash, or no one truth value.
            pass
        if isinstance(value, _SEVERAL):
            return True in [self._has_member(one) for one in value]
        return bool(self._ranges) and isinstance(value, Integral) and self.has(int(value))

    def _has_member(self, value: Any) -> bool:
        return not isinstance(value, _SEVERAL) and self.has(value)


class Journal:
    def __init__(
        self,
        only: Filter,
        has_sends: bool,
        ids: Sequence[int],
        bindings: Callable[[], dict[str, Any] | None],
    ) -> None:
        """`ids` is by address. `bindings` gives what the running node has bound to its context."""
        choices = {key: Choice(key, values) for key, values in only.items()}
        self.details = frozenset(only.get("event", ()))
        self.ids = ids
        self.lines: list[Line] = []
        self._events, self._rounds, self._nodes, self._phases = map(choices.get, COMMON_KEYS)
        self._to, self._types, self._bits, self._arrives = map(choices.get, SEND_KEYS)
        self._further = tuple([choices[key] for key in choices if key not in COMMON_KEYS])
        self._has_sends = has_sends
        self._bindings = bindings
        self._is_flat: dict[type, bool] = {}

    def offer(
        self, round: int, address: int, id: int, phase: str, event: str, fields: dict[str, Any]
    ) -> None:
        """Adds a line for this event, if it matches in every key."""
        for choice in self._further:
            if choice.key in fields:
                if not choice.has(fields[choice.key]):
                    return
            elif not self._has_elsewhere(choice, fields):
                return
        if (
            _passes(self._events, event)
            and _passes(self._rounds, round)
            and _passes(self._nodes, id)
            and _passes(self._phases, phase)
        ):
            self.lines.append((address, id, phase, event, snapshot(fields), self._bindings()))

    def _has_elsewhere(self, choice: Choice, fields: dict[str, Any]) -> bool:
        """The key may be one that the log gives an underscore, or one that the node has bound."""
        if choice.key.endswith("_") and choice.key[:-1] in fields:
            return choice.has(fields[choice.key[:-1]])
        bound = self._bindings()
        return bound is not None and choice.key in bound and choice.has(bound[choice.key])

    def take(
        self, round: int, sends: list[Any], arrivals: Mapping[tuple[int, int], int]
    ) -> list[Line]:
        """Hands over the lines so far, and after them those of the round's sends."""
        if self._has_sends and _passes(self._rounds, round):
            for letter, receivers, bits, phase in sends:
                if (
                    _passes(self._types, type(letter[1]).__name__)
                    and _passes(self._nodes, self.ids[letter[0]])
                    and _passes(self._phases, phase.name)
                    and _passes(self._bits, bits)
                ):
                    self._add_send(letter, receivers, bits, phase.name, arrivals)
        lines, self.lines = self.lines, []
        return lines

    def _add_send(
        self,
        letter: tuple[int, Any],
        receivers: Sequence[int],
        bits: int,
        phase: str,
        arrivals: Mapping[tuple[int, int], int],
    ) -> None:
        sender, message = letter
        kind = type(message)
        if (flat := self._is_flat.get(kind)) is None:
            flat = self._is_flat[kind] = is_flat(kind)
        for receiver in receivers:
            to, arrives = self.ids[receiver], arrivals.get((sender, receiver)) if arrivals else None
            if _passes(self._to, to) and _passes(self._arrives, arrives):
                own = as_dict(message) if flat else _READABLE.message(message)["fields"]
                fields = {"to": to, "type": kind.__name__, "bits": bits, "fields": own}
                if arrives is not None:
                    fields["arrives"] = arrives
                self.lines.append((sender, self.ids[sender], phase, "send", fields, None))


def _passes(choice: Choice | None, value: object) -> bool:
    return choice is None or choice.has(value)
