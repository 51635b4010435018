"""Tells a user's functions apart, in terms that are the same in every process.

A function is its name and the values that it captured. Its code is a separate matter: an edit
leaves it the same function.
"""

import enum
import functools
import hashlib
import inspect
import json
import numbers
import os
import re
import sys
import sysconfig
import types
from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import Any

from numpy.random import Generator

from icosian.graphs.graph import Graph, edges_of, pairs
from icosian.text import jsonable

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_TRAILING_DIGEST = re.compile(r' #[0-9a-f]{12}(?=")')
_SCALARS = (type(None), int, float, str, bytes, enum.Enum)
_LONGEST_SHOWN = 60
_MOST_DEPTH = 60


def _inner(function: Any) -> Any:
    return getattr(function, "func", function)


def file_of(function: Any) -> str | None:
    function = _inner(function)
    file = inspect.getsourcefile(function) if inspect.isfunction(function) else None
    return file if file and os.path.exists(file) else None


def name_of(function: Any) -> str:
    """As `icosian run` would take it, if the function has a file."""
    name = getattr(_inner(function), "__qualname__", type(_inner(function)).__name__)
    return f"{os.path.relpath(file)}:{name}" if (file := file_of(function)) else name


def captured(function: Any) -> dict[str, Any]:
    """What sets it apart from others of its name. A long value is given as its digest."""
    found = {name: _described(value, {}) for name, value in _held(function).items()}
    return {k: v if len(json.dumps(v)) <= _LONGEST_SHOWN else _digest(v) for k, v in found.items()}


def shown(value: Any) -> Any:
    """Its JSON form. A `repr` may leave things out, so it gets the digest of what it stands for."""

    def named(part: Any) -> str:
        if isinstance(part, numbers.Number | os.PathLike):
            return repr(part)
        return f"{_ADDRESS.sub('', repr(part))} {digest(part)}"

    return jsonable(value, named)


def without_digests(text: str) -> str:
    """JSON with a `shown` value, or with a `repr`, in a form in which the two are alike."""
    return _TRAILING_DIGEST.sub("", _ADDRESS.sub("", text))


def digest(value: Any) -> str:
    return _digest(_described(value, {}))


def code_digest(function: Any) -> str:
    """Covers the user's functions and classes that it names, and the constants that they read."""
    found: list[Any] = []
    waiting, seen = [function], {}
    while waiting:
        one = waiting.pop()
        if id(one) in seen:
            continue
        seen[id(one)] = one  # Kept alive, so that its id is not used again.
        if isinstance(one, functools.partial):
            waiting += [*filter(callable, (*one.args, *one.keywords.values())), one.func]
        elif isinstance(one, types.MethodType):
            waiting += [type(one.__self__), one.__func__]
        elif isinstance(one, type):
            if _is_users(one.__module__):
                own = {k: v for k, v in vars(one).items() if k[0] != "_" or inspect.isfunction(v)}
                fields = _ADDRESS.sub("", repr(inspect.get_annotations(one)))
                found.append([fields, _constants(own)])
                waiting += [*one.__bases__, *own.values()]
        elif inspect.isfunction(one):
            waiting += _held(one).values()
            if not found or _is_users(one.__module__):
                used = _used(one)
                found.append([one.__code__, one.__defaults__, one.__kwdefaults__, _constants(used)])
                waiting += used.values()
        elif not isinstance(one, types.ModuleType):  # An object, or a cache around a function.
            waiting += [type(one), getattr(one, "__wrapped__", None) if callable(one) else None]
    return digest(found)


def _is_users(module: str | None) -> bool:
    """Whether it is neither Icosian's, Python's nor an installed library's."""
    if str(module).partition(".")[0] in ("icosian", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    return not file.startswith((sysconfig.get_path("purelib"), sysconfig.get_path("platlib")))


def _used(function: types.FunctionType) -> dict[str, Any]:
    """The globals that it names, also in the user's other modules."""
    names = _names(function.__code__)
    used = {k: function.__globals__[k] for k in names if k in function.__globals__}
    for name, module in list(used.items()):
        if inspect.ismodule(module) and _is_users(module.__name__):
            used |= {f"{name}.{k}": vars(module)[k] for k in names if k in vars(module)}
    return used


def _constants(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without random generators, whose state is new in each process."""
    return {
        name: value
        for name, value in values.items()
        if not (callable(value) or isinstance(value, types.ModuleType | Random | Generator))
    }


def _names(code: types.CodeType) -> list[str]:
    nested = [const for const in code.co_consts if isinstance(const, types.CodeType)]
    return [*code.co_names, *(name for inner in nested for name in _names(inner))]


def _digest(description: Any) -> str:
    return "#" + hashlib.sha256(json.dumps(description).encode()).hexdigest()[:12]


def _held(function: Any) -> dict[str, Any]:
    if isinstance(function, functools.partial):
        given = {f"partial.{k}": v for k, v in enumerate(function.args)}
        inner = _held(function.func)
        # A captured variable may have the name of a keyword.
        inner = {f"func.{k}" if k in function.keywords else k: v for k, v in inner.items()}
        return inner | given | function.keywords
    if inspect.ismethod(function):
        return _held(function.__func__) | {"self": function.__self__}
    if not inspect.isfunction(function):
        return {"self": function}
    code, held = function.__code__, {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # Not assigned yet.
            held[name] = cell.cell_contents
    if "<" in code.co_qualname:  # Made at run time, so its defaults are not part of the source.
        names = reversed(code.co_varnames[: code.co_argcount])
        held |= zip(names, reversed(function.__defaults__ or ()), strict=False)
        held |= function.__kwdefaults__ or {}
    if code.co_name == "<lambda>":  # It has no name, so only its code says which one it is.
        held["<lambda>"] = _digest(_described(code, {}))
    return held


def _described(value: Any, seen: dict[int, tuple[int, Any]], depth: int = 0) -> Any:
    """Not its pickle, which has line numbers, paths and the order of sets."""

    def each(items: Any) -> list[Any]:
        return [_described(item, seen, depth + 1) for item in items]

    if isinstance(value, _SCALARS):
        return jsonable(value)
    if depth == _MOST_DEPTH:  # As in a long chain of linked objects.
        return type(value).__qualname__
    if isinstance(value, tuple):
        return each(value)
    if isinstance(value, set | frozenset):
        return sorted((_described(item, dict(seen), depth + 1) for item in value), key=json.dumps)
    if isinstance(value, types.ModuleType):
        return value.__name__
    if id(value) in seen:
        return {"same as": seen[id(value)][0]}
    seen[id(value)] = len(seen), value  # Kept alive, so that its id is not used again.
    if isinstance(value, list):
        return each(value)
    if isinstance(value, Mapping):
        return each(value.items())
    # Graphs cache things as they are used, so only their content counts.
    if isinstance(value, Graph):
        weights = edges_of(value).weights
        return each([value.labels, list(pairs(value)), weights and list(weights.values)])
    if (networkx := sys.modules.get("networkx")) and isinstance(value, networkx.Graph):
        return each([value.graph, list(value.nodes(data=True)), list(value.edges(data=True))])
    if isinstance(value, types.CodeType):
        return each([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, type):
        if "<" not in value.__qualname__:
            return value.__qualname__
        own = {k: v for k, v in vars(value).items() if k[0] != "_" and not hasattr(v, "__set__")}
        return each([value.__qualname__, _ADDRESS.sub("", repr(value.__annotations__)), own])
    if inspect.isroutine(value) and hasattr(value, "__code__"):
        return each([value.__qualname__, _held(value)])
    try:
        parts = value.__reduce_ex__(4)
    except Exception:  # A lock or an open file, say, which has no value to compare.
        return type(value).__qualname__
    if isinstance(parts, str):
        return parts
    return each([*parts[:3], *(list(items or ()) for items in parts[3:5])])
