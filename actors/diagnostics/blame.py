"""Finds the line of a protocol that an error should show."""

import asyncio
import contextlib
import functools
import linecache
import os
import site
import sys
import warnings
from collections.abc import Iterable, Iterator
from inspect import CO_COROUTINE
from types import CodeType, FrameType

Line = tuple[str, int, str]
"""A file, the number of a line in it, and the function that the line is in."""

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


@functools.lru_cache(maxsize=1024)
def is_library(module: str) -> bool:
    """Whether the module of this name is Python's, Icosian's or an installed package's."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_builtin = not file and module in sys.builtin_module_names
    return is_builtin or _inside(module, [_ICOSIAN]) or file.startswith(_LIBRARY_FOLDERS)


def is_users(frame: FrameType) -> bool:
    return not is_library(str(frame.f_globals.get("__name__")))


def own_frames(frames: Iterable[tuple[FrameType, int]]) -> list[tuple[FrameType, int]]:
    """Those of the user's own code.

    A protocol may itself be installed as a library, so failing that, those of any async function
    that is not Icosian's; and failing that, those of a bundled protocol.
    """
    outside = [entry for entry in frames if not is_engine(entry[0])]
    foreign = [entry for entry in outside if not is_bundled(entry[0].f_globals.get("__name__"))]
    own = [entry for entry in foreign if is_users(entry[0])]
    waiting = [entry for entry in foreign if entry[0].f_code.co_flags & CO_COROUTINE]
    return own or waiting or [entry for entry in outside if entry not in foreign] or outside


def culprit(frames: Iterable[tuple[FrameType, int]]) -> Line | None:
    """The line to show, of frames that are listed innermost first."""
    return next((line_in(frame.f_code, number) for frame, number in own_frames(frames)), None)


def line_in(code: CodeType, number: int | None = None) -> Line:
    """That line of the code, or else its first."""
    return code.co_filename, number or code.co_firstlineno, code.co_name


def running_frames(frame: FrameType | None) -> Iterator[FrameType]:
    """From this one down to the event loop. Below that lies the program that started the run."""
    while frame is not None and not _inside(frame.f_globals.get("__name__"), loop_packages):
        yield frame
        frame = frame.f_back


def line_of(frames: Iterable[FrameType]) -> Line | None:
    return culprit([(frame, frame.f_lineno) for frame in frames])


def caller() -> Line | None:
    """The protocol's line that called into the engine."""
    return line_of(running_frames(sys._getframe()))


def show(line: Line | None) -> str:
    """Lines to append to an error, in the form of a traceback so that editors link them."""
    if line is None:
        return ""
    file, number, function = line
    source = linecache.getline(file, number).strip()
    return f'\n  File "{file}", line {number}, in {function}' + f"\n    {source}" * bool(source)
