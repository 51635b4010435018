"""Keeps nodes from learning of each other through an object that several of them were given.

Such objects come through `inputs`, the protocol's parameters and default arguments. They are
compared before and after the run. The audit looks further, at closures too, and at a price.
"""

import copy
import functools
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from icosian.actors.blame import is_library
from icosian.actors.errors import InputError, ModelViolation
from icosian.actors.wording import brief, spelled
from icosian.runtime.observers.fingerprints import fingerprints
from icosian.runtime.observers.memory import Kind, kind_of, parts

_ADVICE = "Nodes may learn from each other only through messages, so give each its own copy"


def shared_state_changed(what: str, first: int, second: int, round: int) -> ModelViolation:
    cause = f"state shared by nodes {first} and {second} has changed: {what}. {_ADVICE}"
    return ModelViolation(cause, first, round)


def _can_change(thing: object) -> bool:
    return kind_of(type(thing)) in (Kind.MUTABLE, Kind.FROZEN)


class Given:
    """What one run's nodes are given: a copy of the `inputs`, and a watch on what they share."""

    def __init__(self, protocol: Any, inputs: Mapping[int, Any], n: int) -> None:
        self.inputs = inputs
        self._watched: list[tuple[object, str, int, int]] = []
        """Each shared object, with how the nodes got it, and two of them."""
        self._defaults: list[tuple[types.FunctionType, Any, Any]] = []
        self._package = _package_of(protocol)
        named = self._named_by(protocol)
        if n > 1:
            self._watch_arguments(named)
        if any(map(_can_change, inputs.values())):
            self._copy_inputs(named)
        self._before = self._fingerprints()

    def violation(self, round: int) -> ModelViolation | None:
        """After the run. It also puts back the defaults, or the next run would start from these."""
        for before, after, watched in zip(
            self._before, self._fingerprints(), self._watched, strict=True
        ):
            if before != after:
                for function, defaults, keyword_defaults in self._defaults:
                    function.__defaults__, function.__kwdefaults__ = defaults, keyword_defaults
                thing, source, first, second = watched
                what = f"the {type(thing).__name__} {brief(thing)}, {source}"
                return shared_state_changed(what, first, second, round)
        return None

    def _fingerprints(self) -> list[bytes]:
        return fingerprints([entry[0] for entry in self._watched]) if self._watched else []

    def _watch_arguments(self, named: Mapping[int, Any]) -> None:
        for thing in named.values():
            if isinstance(thing, functools.partial):
                for name, value in (*enumerate(thing.args, 1), *thing.keywords.items()):
                    if _can_change(value):
                        self._watched.append((value, f"given as the parameter {name}", 0, 1))
            elif type(thing) is types.FunctionType and self._is_own(thing):
                defaults = thing.__defaults__, thing.__kwdefaults__
                values = [*(defaults[0] or ()), *(defaults[1] or {}).values()]
                if values := list(filter(_can_change, values)):
                    source = f"a default argument of {thing.__name__}"
                    self._watched += [(value, source, 0, 1) for value in values]
                    with suppress(Exception):  # What cannot be copied cannot be put back.
                        kept, _ = _survey({0: defaults}, named)
                        self._defaults.append((thing, *copy.deepcopy(defaults, kept)))

    def _copy_inputs(self, named: Mapping[int, Any]) -> None:
        copies, shared = _survey(self.inputs, named)
        try:
            self.inputs = copy.deepcopy(self.inputs, copies)
        except Exception as error:
            raise InputError(
                f"a run works on a copy of its {spelled('inputs')}, and these cannot be copied "
                f"({type(error).__name__}: {error}): give plain data, such as lists and dicts"
            ) from None
        source = f"given through {spelled('inputs')}"
        self._watched += [(copies.get(id(one), one), source, a, b) for one, a, b in shared]

    def _named_by(self, protocol: Any) -> dict[int, Any]:
        """The protocol and all that it names, by `id`, through the user's own code."""
        named: dict[int, Any] = {}
        stack = [protocol]
        while stack:
            thing = stack.pop()
            if id(thing) not in named and kind_of(type(thing)) is not Kind.SCALAR:
                named[id(thing)] = thing
                stack += self._names(thing)
        return named

    def _names(self, thing: Any) -> Iterator[Any]:
        if type(thing) is types.FunctionType:
            for cell in thing.__closure__ or ():
                with suppress(ValueError):  # The variable has no value yet.
                    yield cell.cell_contents
            if self._is_own(thing):
                names = _names_in(thing.__code__)
                found = [thing.__globals__[name] for name in names if name in thing.__globals__]
                # A module may also be imported inside the function.
                for module in (*found, *map(sys.modules.get, names)):
                    if type(module) is types.ModuleType:
                        yield from map(vars(module).get, names)
                yield from found
        elif isinstance(thing, functools.partial):
            yield from (thing.func, *thing.args, *thing.keywords.values())
        elif isinstance(thing, types.MethodType | staticmethod | classmethod):
            yield from (thing.__func__, getattr(thing, "__self__", None))
        elif not isinstance(thing, type):
            yield type(thing)
        elif self._is_own(thing):
            yield from (*vars(thing).values(), *thing.__bases__)

    def _is_own(self, definition: Any) -> bool:
        """The protocol's package is the user's, even where it is installed as a library."""
        return not is_library(definition) or _package_of(definition) == self._package != "icosian"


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


def _package_of(definition: Any) -> str:
    function = getattr(definition, "func", definition)
    return str(getattr(function, "__module__", "")).partition(".")[0]


@functools.lru_cache(maxsize=1024)
def _names_in(code: types.CodeType) -> tuple[str, ...]:
    inner = (_names_in(one) for one in code.co_consts if isinstance(one, types.CodeType))
    return tuple(dict.fromkeys(sum(inner, code.co_names)))
