"""What the audit sees of Python objects: their parts, and their size in words."""

import asyncio
import enum
import functools
import gc
import logging
import types
from collections.abc import Callable, Sequence
from typing import Any

from icosian.actors import waits
from icosian.actors.actor import Actor
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.actors.phase import PhaseScope
from icosian.actors.state import PhaseCount, RunState


class Kind(enum.Enum):
    SCALAR = enum.auto()
    FROZEN = enum.auto()
    """It holds other objects, and cannot itself change."""
    MUTABLE = enum.auto()
    IGNORED = enum.auto()


_SCALARS = (int, float, complex, str, bytes, range, enum.Enum, type(None))
_FROZEN = (tuple, frozenset, Message, types.FunctionType, types.MethodType)
_IGNORED = (
    *(type, types.ModuleType, types.CodeType, types.FrameType, types.TracebackType),
    *(Node, Actor, RunState, PhaseCount, PhaseScope),
    *(asyncio.Future, asyncio.AbstractEventLoop, logging.Logger),
    type(functools.cache(len)),  # A memo behind a pure function is part of the code.
)
_RESUMABLE = (types.CoroutineType, types.GeneratorType)


def _classify(cls: Any) -> Kind:
    if issubclass(cls, _IGNORED) or cls.__module__.startswith(("structlog", "_asyncio", "typing")):
        return Kind.IGNORED
    if issubclass(cls, _SCALARS) or (cls.__module__ == "numpy" and hasattr(cls, "__round__")):
        return Kind.SCALAR
    frozen = issubclass(cls, _FROZEN) or cls is types.BuiltinMethodType
    return Kind.FROZEN if frozen else Kind.MUTABLE


kind_of: Callable[[Any], Kind] = functools.lru_cache(maxsize=1024)(_classify)


def parts(thing: Any) -> Sequence[Any]:
    """What an object holds. The collector sees more than `f_locals`: what a loop holds, too."""
    cls = type(thing)
    if cls is tuple or cls is list:
        return thing  # type: ignore[no-any-return]
    if isinstance(thing, dict):  # The collector skips keys that are strings.
        return [*dict.keys(thing), *dict.values(thing)]
    if cls is types.FunctionType:  # Not its globals.
        defaults = (*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values())
        return (*(thing.__closure__ or ()), *defaults)
    if waits.is_wait(thing):
        return ()
    if cls in _RESUMABLE:
        names = (id(thing.__name__), id(thing.__qualname__))
        held = [part for part in gc.get_referents(thing) if id(part) not in names]
        # Last comes the exception being handled. Python leaves a None there once any call has
        # handled one, as logging may. A generator's own last Nones cannot be told from that one.
        while held and held[-1] is None:
            held.pop()
        return held
    if cls.__module__ == "numpy" and getattr(thing, "base", None) is not None:
        return [thing.base]
    attributes = getattr(thing, "__dict__", None) if cls.__dictoffset__ else None
    if type(attributes) is not dict:
        return gc.get_referents(thing)
    # An attribute's name is code, and the collector may or may not list the values itself.
    own = {id(attributes), *map(id, attributes.values())}
    return [*attributes.values(), *(p for p in gc.get_referents(thing) if id(p) not in own)]


def scalar_words(value: object, word: int) -> int:
    if isinstance(value, int):
        return -(-value.bit_length() // word) or 1
    return -(-8 * len(value) // word) or 1 if isinstance(value, str | bytes) else 1


def buffer_words(thing: Any) -> int:
    """The items of an array, which are no objects of their own."""
    if hasattr(type(thing), "itemsize") or type(thing) is bytearray:
        return (
            0
            if getattr(thing, "base", None) is not None
            else int(getattr(thing, "size", 0) or len(thing))
        )
    return 0
