"""Finds what a protocol names, through the user's own functions and classes."""

import functools
import sys
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from icosian.actors.diagnostics.blame import is_library
from icosian.actors.messages.message import Message

_SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
_METHODS = frozenset({FunctionType, staticmethod, classmethod, functools.partial})


class Reach:
    def __init__(self, protocol: Any) -> None:
        self.named: dict[int, Any] = {}
        """Each object, by its `id`."""
        self.functions: list[FunctionType] = []
        """Those among them that the user wrote."""
        self.partials: list[functools.partial[Any]] = []
        function = getattr(protocol, "func", protocol)
        self._package = str(getattr(function, "__module__", "")).partition(".")[0]
        stack = [protocol]
        while stack:
            thing = stack.pop()
            if type(thing) not in _SCALARS and id(thing) not in self.named:
                self.named[id(thing)] = thing
                stack += self._named_by(thing)

    def _named_by(self, thing: Any) -> list[Any]:
        if type(thing) is FunctionType:
            return self._named_by_function(thing)
        if isinstance(thing, type):
            if issubclass(thing, Message) or not _is_own(thing.__module__, self._package):
                return []
            return [one for one in vars(thing).values() if type(one) in _METHODS] + [
                *thing.__bases__
            ]
        if isinstance(thing, functools.partial):
            self.partials.append(thing)
            return [thing.func, *thing.args, *thing.keywords.values()]
        if isinstance(thing, MethodType | staticmethod | classmethod):
            return [thing.__func__, getattr(thing, "__self__", None)]
        return [type(thing)]

    def _named_by_function(self, function: FunctionType) -> list[Any]:
        found = []
        for cell in function.__closure__ or ():  # A library's decorator may hold the user's code.
            with suppress(ValueError):  # The variable has no value yet.
                found.append(cell.cell_contents)
        if _is_own(function.__module__, self._package):
            self.functions.append(function)
            names = _names_in(function.__code__)
            found += [function.__globals__[name] for name in names if name in function.__globals__]
            # A module may also be imported inside the function.
            for module in (*found, *map(sys.modules.get, names)):
                if type(module) is ModuleType:
                    found += map(vars(module).get, names)
        return found


@functools.lru_cache(maxsize=1024)
def _is_own(module: str | None, package: str) -> bool:
    """The protocol's package is the user's, even where it is installed as a library."""
    module = str(module)
    return not is_library(module) or module.partition(".")[0] == package != "icosian"


@functools.lru_cache(maxsize=1024)
def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (_names_in(one) for one in code.co_consts if isinstance(one, CodeType))
    return tuple(dict.fromkeys(sum(inner, code.co_names)))
