"""Checks the generators' arguments."""

import operator
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import brief


def checked_int(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    try:
        number: int | None = operator.index(value)
    except TypeError:
        number = None
    if number is None or number < least or (most is not None and number > most):
        span = f"from {least}" + ("" if most is None else f" to {most:,}")
        raise InputError(f"{name} must be a whole number {span}, not {brief(value)}")
    return number
