"""Tells whether objects have changed, by hashing what pickle would store of them."""

import functools
import hashlib
import itertools
import pickle
import types
from collections.abc import Iterable
from typing import Any

from icosian.runtime.observers.memory import Kind, kind_of, parts


class _Pickler(pickle.Pickler):
    """Its output is never loaded, so what cannot be pickled stands as its address and its parts."""

    def reducer_override(self, thing: Any) -> Any:
        if thing is int:
            return NotImplemented
        if kind_of(type(thing)) is Kind.IGNORED:
            return int, (id(thing),)
        if isinstance(thing, itertools.count):  # Python 3.14 cannot pickle it.
            return int, (id(thing),), repr(thing)
        try:
            _, arguments, *rest = thing.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
            if isinstance(thing, types.FunctionType | types.BuiltinFunctionType):
                raise TypeError
        except Exception:
            return int, (0,), list(parts(thing))
        state, *items = rest or [None]
        return int, (0,), (arguments, _without_caches(type(thing), state)), *items[:2]


def _without_caches(cls: type, state: Any) -> Any:
    """Merely reading a networkx graph, or any object with a cached property, fills these."""
    if type(state) is not dict:
        return state
    return {
        name: value
        for name, value in state.items()
        if name != "__networkx_cache__"
        and not isinstance(getattr(cls, str(name), None), functools.cached_property)
    }


def fingerprints(things: Iterable[object]) -> list[bytes]:
    """One for each. The first to differ between two calls is that of an object that changed."""
    digest, found = hashlib.sha1(usedforsecurity=False), []
    pickler = _Pickler(types.SimpleNamespace(write=digest.update), pickle.HIGHEST_PROTOCOL)
    for thing in things:
        pickler.dump(thing)
        found.append(digest.digest())
    return found
