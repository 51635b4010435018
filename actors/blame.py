"""Finds the line of a protocol that an error should show."""

import asyncio
import contextlib
import functools
import linecache
import os
import site
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

Place = tuple[str, int]

_ACTORS = __name__.rpartition(".")[0]
_ICOSIAN = _ACTORS.partition(".")[0]
_LIBRARY_FOLDERS = tuple(
    folder + os.sep
    for folder in (
        os.path.dirname(os.__file__),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)

# The runtime lies above this module, and so adds itself to both.
# Python 3.14 keeps the code of `warnings` in a module of another name.
engine_packages = {_ACTORS, asyncio.__name__, contextlib.__name__, warnings.simplefilter.__module__}
loop_packages = {asyncio.__name__}


def _inside(module: object, packages: Iterable[str]) -> bool:
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def is_engine(frame: FrameType) -> bool:
    return _inside(frame.f_globals.get("__name__"), engine_packages)


def is_bundled(module: object) -> bool:
    """Whether the module of this name holds one of Icosian's own protocols, or a part of one."""
    return _inside(module, [_ICOSIAN]) and not _inside(module, engine_packages)


def is_library(definition: Any) -> bool:
    """Whether a function or class is Python's, Icosian's or an installed package's."""
    return _is_library(str(definition.__module__))


@functools.lru_cache(maxsize=1024)
def _is_library(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_builtin = not file and module in sys.builtin_module_names
    return is_builtin or _inside(module, [_ICOSIAN]) or file.startswith(_LIBRARY_FOLDERS)


def culprit(frames: Iterable[tuple[FrameType, int]]) -> Place | None:
    """Of frames listed innermost first, the user's; failing that, a bundled protocol's."""
    outside = [(frame, line) for frame, line in frames if not is_engine(frame)]
    outside.sort(key=lambda entry: is_bundled(entry[0].f_globals.get("__name__")))
    return (outside[0][0].f_code.co_filename, outside[0][1]) if outside else None


def caller() -> Place | None:
    """The protocol's line that called into the engine."""
    frames = []
    frame: FrameType | None = sys._getframe(1)
    # Below the event loop lies the program that started the run, which is not at fault.
    while frame is not None and not _inside(frame.f_globals.get("__name__"), loop_packages):
        frames.append((frame, frame.f_lineno))
        frame = frame.f_back
    return culprit(frames)


def show(place: Place | None) -> str:
    """Lines to append to an error, in the form of a traceback so that editors link them."""
    if place is None:
        return ""
    source = linecache.getline(*place).strip()
    return f'\n  File "{place[0]}", line {place[1]}' + (f"\n    {source}" if source else "")
