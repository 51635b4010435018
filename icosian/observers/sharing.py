"""Keeps nodes from learning of each other through an object that several of them were given.

Such objects come through `inputs`, the protocol's parameters and default arguments. They are
compared before and after the run. The audit looks further, at closures too, and at a price.
"""

import copy
import types
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from icosian.actors.errors import InputError, ModelViolation
from icosian.actors.wording import as_option, brief
from icosian.observers.fingerprints import fingerprints
from icosian.observers.memory import Kind, kind_of, parts
from icosian.observers.reach import Reach

_ADVICE = "Nodes may learn from each other only through messages, so give each its own copy"


def shared_state_changed(what: str, first: int, second: int, round: int) -> ModelViolation:
    cause = f"state shared by nodes {first} and {second} has changed: {what}. {_ADVICE}"
    return ModelViolation(cause, first, round)


def _can_change(thing: object) -> bool:
    return kind_of(type(thing)) in (Kind.MUTABLE, Kind.FROZEN)


class Given:
    """What one run's nodes are given: a copy of the `inputs`, and a watch on what they share."""

    def __init__(self, reach: Reach, inputs: Mapping[int, Any], ids: Sequence[int]) -> None:
        self._ids = ids
        self.inputs = inputs
        self._watched: list[tuple[object, str, int, int]] = []
        """Each shared object, with how the nodes got it, and two of them."""
        self._defaults: list[tuple[types.FunctionType, Any, Any]] = []
        self._uncopied: list[bytes] | None = None
        if len(ids) > 1:
            self._watch_arguments(reach)
        if any(map(_can_change, inputs.values())):
            self._copy_inputs(reach.named)
        self._before = self._fingerprints()

    def violation(self, round: int) -> ModelViolation | None:
        """After the run. It also puts back the defaults, or the next run would start from these."""
        if not self._watched and self._uncopied is None:
            return None
        for before, after, watched in zip(
            self._before, self._fingerprints(), self._watched, strict=True
        ):
            if before != after:
                for function, defaults, keyword_defaults in self._defaults:
                    function.__defaults__, function.__kwdefaults__ = defaults, keyword_defaults
                thing, source, first, second = watched
                what = f"the {type(thing).__name__} {brief(thing)}, {source}"
                return shared_state_changed(what, self._ids[first], self._ids[second], round)
        if self._uncopied is not None and self._uncopied != fingerprints(self.inputs.values()):
            raise InputError(
                f"the run changed its {as_option('inputs')}, which cannot be copied, so it would "
                "not repeat: give plain data, such as lists and dicts"
            )
        return None

    def _fingerprints(self) -> list[bytes]:
        return fingerprints([entry[0] for entry in self._watched]) if self._watched else []

    def _watch_arguments(self, reach: Reach) -> None:
        for bound in reach.partials:
            for name, value in (*enumerate(bound.args, 1), *bound.keywords.items()):
                if _can_change(value):
                    self._watched.append((value, f"given as the parameter {name}", 0, 1))
        for function in reach.functions:
            if not any(defaults := (function.__defaults__, function.__kwdefaults__)):
                continue
            values = [*(defaults[0] or ()), *(defaults[1] or {}).values()]
            if values := list(filter(_can_change, values)):
                source = f"a default argument of {function.__name__}"
                self._watched += [(value, source, 0, 1) for value in values]
                with suppress(Exception):  # What cannot be copied cannot be put back.
                    kept, _ = _survey({0: defaults}, reach.named)
                    self._defaults.append((function, *copy.deepcopy(defaults, kept)))

    def _copy_inputs(self, named: Mapping[int, Any]) -> None:
        copies, shared = _survey(self.inputs, named)
        source = f"given through {as_option('inputs')}"
        try:
            self.inputs = copy.deepcopy(self.inputs, copies)
        except Exception:  # The nodes then get the caller's own objects, and may only read them.
            self._uncopied = fingerprints(self.inputs.values())
            copies = {}
        if len(self._ids) > 1:
            self._watched += [(copies.get(id(one), one), source, a, b) for one, a, b in shared]


def _survey(inputs: Mapping[int, Any], named: Mapping[int, Any]) -> tuple[dict[int, Any], Any]:
    """The objects that a copy must keep, by `id`; and those that two nodes reach, with the two.

    A marker such as `LEADER = object()` is kept, or `node.input is LEADER` would be false. Since
    every node can name it, it counts as shared.
    """
    owners: dict[int, int] = {}
    kept: dict[int, Any] = {}
    shared: dict[int, tuple[object, int, int]] = {}
    for node, value in inputs.items():
        stack = [value]
        while stack:
            thing = stack.pop()
            cls: Any = type(thing)
            key = id(thing)
            if kind_of(cls) is Kind.SCALAR:
                continue
            is_marker = cls is object or (key in named and cls.__eq__ is object.__eq__)
            if is_marker or kind_of(cls) is Kind.IGNORED or cls is types.MappingProxyType:
                kept[key] = thing
                shared.setdefault(key, (thing, 0, node or 1))
            elif key not in owners:
                owners[key] = node
                stack += parts(thing)
            elif owners[key] != node:
                shared.setdefault(key, (thing, owners[key], node))
    return kept, shared.values()
