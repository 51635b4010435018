"""Picks the engine: the kernel's `.py` files as they are, or the same files compiled.

A build lies in `_built/`, under a fingerprint of its sources, so an edited source never meets an
old build. `setup.py` runs this file too, which is why it imports nothing of Icosian's.
"""

import os
import warnings
import zlib
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

MODULES = (
    "actors/actor",
    "actors/inbox",
    "actors/journal",
    "actors/neighbors",
    "actors/node",
    "actors/primitives",
    "actors/state",
    "actors/waits",
    "runtime/delivery",
    "runtime/host",
    "runtime/links",
    "runtime/rounds",
    "runtime/schedule",
)
"""They share C layouts, so all are compiled or none. A `.pyx` file replaces its `.py`."""

ROOT = Path(__file__).parent.parent
BUILDS = Path("actors", "_built")
PURE_PYTHON = os.environ.get("ICOSIAN_PURE_PYTHON", "") not in ("", "0")


def sources(module: str) -> list[Path]:
    files = (ROOT / f"{module}{suffix}" for suffix in (".pxd", ".py", ".pyx"))
    return [file for file in files if file.exists()]


def fingerprint() -> str:
    text = b"".join(file.read_bytes() for module in MODULES for file in sources(module))
    return f"v{zlib.crc32(text):08x}"


def binaries(folder: Path) -> list[Path]:
    """The files of a whole build for this Python."""
    return [folder / f"{module}{EXTENSION_SUFFIXES[0]}" for module in MODULES]


def _current_build() -> Path | None:
    if PURE_PYTHON or not any((ROOT / BUILDS).glob(f"*/*/*{EXTENSION_SUFFIXES[0]}")):
        return None
    folder = ROOT / BUILDS / fingerprint()
    if all(file.exists() for file in binaries(folder)):
        return folder
    warnings.warn(
        "Icosian's compiled engine is stale (its source was edited, or its build was cut short), "
        "so the slower Python engine runs. To rebuild it, run `make engine` or install again",
        stacklevel=1,
    )
    return None


_build = _current_build() if __name__ == "icosian.actors.engine" else None
ENGINE = "compiled" if _build else "python"


def compiled_folders(package: str) -> list[str]:
    """What goes first on the `__path__` of `actors` or `runtime`."""
    return [str(_build / package)] if _build else []
