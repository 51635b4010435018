"""Tells whether objects have changed, by hashing what pickle would store of them.

Pickle leaves out most caches, which a mere read may fill. Its own walk is recursive, though, and
refuses functions and locks, so this module walks the objects itself.
"""

import functools
import hashlib
import io
import itertools
import pickle
import types
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from icosian.observers.memory import Kind, kind_of, parts

_PLAIN = frozenset({int, float, complex, bool, str, bytes, type(None)})
_CONTAINERS = frozenset({list, tuple, dict, set, frozenset, types.FunctionType})
_FEW = 16


class _BuiltinsOnly(pickle.Pickler):
    """Stores a large table of plain data far quicker than the walk here can visit it."""

    def reducer_override(self, thing: object) -> NoReturn:
        raise TypeError


def fingerprints(things: Iterable[object]) -> list[bytes]:
    """One for each. The first to differ between two calls is that of an object that changed."""
    digest, found = hashlib.sha1(usedforsecurity=False), []
    # Each object has a number, in the order of the walk. Holding it keeps its `id` from reuse.
    seen: dict[int, tuple[int, object]] = {}
    for root in things:
        stack: list[Sequence[Any]] = [[root]]
        while stack:
            items = stack.pop()
            if not _PLAIN.issuperset(map(type, items)):
                for item in items:
                    if type(item) not in _PLAIN and id(item) not in seen:
                        seen[id(item)] = len(seen), item
                        stack.append(_contents(item))
                items = [item if type(item) in _PLAIN else [seen[id(item)][0]] for item in items]
            digest.update(pickle.dumps(items))
        found.append(digest.digest())
    return found


def _contents(thing: Any) -> Sequence[Any]:
    cls = type(thing)
    if cls in _CONTAINERS:
        if cls is not types.FunctionType and len(thing) > _FEW:
            with suppress(TypeError, RecursionError):
                _BuiltinsOnly(stored := io.BytesIO()).dump(thing)
                return [stored.getvalue()]
        return parts(thing)
    # Icosian's `Graph` is immutable, but counts its edges only when it is asked to.
    if kind_of(cls) is Kind.IGNORED or cls.__module__ == "icosian.graphs.graph":
        return [id(thing)]
    if cls is pickle.PickleBuffer:  # An array's data, which is so hashed without a copy.
        return [hashlib.sha1(thing.raw(), usedforsecurity=False).digest()]
    if cls is itertools.count:  # Python 3.14 cannot pickle it.
        return [repr(thing)]
    try:
        _, arguments, *rest = thing.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        rest = [list(one) if isinstance(one, Iterator) else one for one in rest]
    except Exception:
        return parts(thing)
    rest = [_without_caches(cls, one) for one in rest]
    return [arguments, *(one for one in rest if one is not None)]


def _without_caches(cls: type, state: Any) -> Any:
    """Merely reading a networkx graph, or any object with a cached property, fills these."""
    if type(state) is not dict:
        return state
    return {
        name: value
        for name, value in state.items()
        if name != "__networkx_cache__"
        and not isinstance(getattr(cls, str(name), None), functools.cached_property)
    } or None
