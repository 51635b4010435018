"""Keeps the user's folders out of what is stored, since files are passed on and published."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

_ROOT = r"(?:/|[A-Za-z]:[\\/])"
# A path in quotes may hold spaces.
_PATH = re.compile(rf"""(?<=(["'])){_ROOT}[^\n]*?(?=\1)|(?<![^\s(\[=]){_ROOT}[^\s"']+""")


def _short(text: str) -> str:
    """A path from the working folder if it lies inside, or else its last name. Other text stays."""
    path = Path(text)
    rooted = path.is_absolute() and len(path.parts) > 2 and os.path.isdir(Path(*path.parts[:2]))
    if not rooted and path.parts[:1] != (os.pardir,):
        return text
    with suppress(ValueError, OSError):
        return str(path.relative_to(Path.cwd()))
    return path.name


def short_values(value: Any) -> Any:
    """For JSON values, where a path is a whole string."""
    if isinstance(value, dict):
        return {key: short_values(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(short_values, value))
    return _short(value) if isinstance(value, str) else value


def short_message(message: str) -> str:
    return _PATH.sub(lambda found: _short(found[0]), message)
