"""A Python that starts in a clone's root imports the clone, and not what was installed from it."""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

_ADVICE = "Start Python in another folder, or install the clone with `pip install -e .`"


def check(root: Path) -> None:
    if find_spec("icosian.actors") is None:
        raise ImportError(
            f"Icosian is being imported from the clone {root}, which lacks its symbolic links. "
            f"{_ADVICE}"
        )
    from icosian.actors.engine import BUILDS, ENGINE, PURE_PYTHON

    if ENGINE == "compiled" or PURE_PYTHON:
        return
    hidden = PathFinder.find_spec("icosian", [p for p in sys.path if Path(p).resolve() != root])
    if hidden and hidden.origin and (Path(hidden.origin).parent / BUILDS).is_dir():
        warnings.warn(
            f"Icosian was imported from the clone {root}, which hides the installed, compiled "
            f"copy, so the slower Python engine runs. {_ADVICE}",
            stacklevel=1,
        )
