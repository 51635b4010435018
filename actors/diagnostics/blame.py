"""Finds the line of a protocol that an error should show."""

import asyncio
import contextlib
import linecache
import os
import site
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType

Line = tuple[str, int]
"""A file and the number of a line in it."""

_ACTORS = __name__.rsplit(".", 2)[0]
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


def is_library(module: str) -> bool:
    """Whether the module of this name is Python's, Icosian's or an installed package's."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_builtin = not file and module in sys.builtin_module_names
    return is_builtin or _inside(module, [_ICOSIAN]) or file.startswith(_LIBRARY_FOLDERS)


def culprit(frames: Iterable[tuple[FrameType, int]]) -> Line | None:
    """Of frames listed innermost first, the user's; failing that, a bundled protocol's."""
    outside = [(frame, line) for frame, line in frames if not is_engine(frame)]
    outside.sort(key=lambda entry: is_bundled(entry[0].f_globals.get("__name__")))
    return (outside[0][0].f_code.co_filename, outside[0][1]) if outside else None


def running_frames() -> Iterator[FrameType]:
    """Innermost first, down to the event loop. Below it lies the program that started the run."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and not _inside(frame.f_globals.get("__name__"), loop_packages):
        yield frame
        frame = frame.f_back


def caller() -> Line | None:
    """The protocol's line that called into the engine."""
    return culprit([(frame, frame.f_lineno) for frame in running_frames()])


def show(line: Line | None) -> str:
    """Lines to append to an error, in the form of a traceback so that editors link them."""
    if line is None:
        return ""
    source = linecache.getline(*line).strip()
    return f'\n  File "{line[0]}", line {line[1]}' + (f"\n    {source}" if source else "")
