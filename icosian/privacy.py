"""Keeps the user's folders out of what is stored, since files are passed on and published."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_ROOT = r"(?:/|[A-Za-z]:[\\/])"
# A path may hold spaces if it is in quotes, or is the file that an InputError starts with.
_QUOTED = rf"""(?<=(["'])){_ROOT}[^\n]*?(?=\1)"""
_LEADING = rf"\A{_ROOT}[^\n]*?(?=: |, line \d)"
_BARE = rf"""(?<![^\s(\[{{<`=]){_ROOT}[^\s"']+"""
# A label is matched whole, and so is passed over.
_LABEL = r"\(label [^\n]*?\), round "
_IN_MESSAGE = re.compile("|".join((_LABEL, _QUOTED, _LEADING, _BARE)))


def _short(text: str) -> str:
    """A path from the working folder if it lies inside, or else its last name. Other text stays."""
    path = Path(text)
    rooted = path.is_absolute() and len(path.parts) > 2 and os.path.isdir(Path(*path.parts[:2]))
    if not rooted and path.parts[:1] != (os.pardir,):
        return text
    try:
        here = Path.cwd()
        inside = Path(os.path.normpath(path)).relative_to(here)
    except (ValueError, OSError):
        return path.name
    return path.name if here == here.parent else str(inside)  # From the root, nothing is cut.


def short_values(value: Any) -> Any:
    """For settings as JSON values, where a path is a whole string or is quoted in a `repr`."""
    if isinstance(value, dict):
        return {key: short_values(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(short_values, value))
    if isinstance(value, str):
        return re.sub(_QUOTED, lambda found: _short(found[0]), _short(value))
    return value


def short_message(message: str) -> str:
    return _IN_MESSAGE.sub(lambda found: _short(found[0]), message)


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Each name's short form, with as many of its folders as keep it apart from the others."""
    short = {name: _short(name) for name in names}
    kept = 1
    while clashes := {form for form, count in Counter(short.values()).items() if count > 1}:
        kept += 1
        for name, form in short.items():
            if form in clashes and form != name:
                parts = Path(name).parts
                short[name] = str(Path(*parts[-kept:])) if kept < len(parts) else name
    return short


def short_record(record: dict[str, Any]) -> dict[str, Any]:
    """For a run's record, or a part of one. Labels and outputs are the user's text, and stay."""
    settings = {key: record[key] for key in ("algorithm", "graph", "options") if key in record}
    record = {**record, **short_values(settings)}
    if record.get("status") in ("error", "wrong"):  # Other reasons name only labels.
        reason = record["reason"]
        record["reason"] = reason | {"message": short_message(reason["message"])}
    return record
