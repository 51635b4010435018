"""Binds a protocol's own parameters, which the command gives as text."""

import ast
import contextlib
import functools
import inspect
from collections.abc import Mapping
from typing import Any

import pydantic

from icosian.actors.errors import InputError
from icosian.actors.wording import as_flags, brief


def params_option(name: str | None = None) -> str:
    """As the user would write the protocol's parameters, or one of them."""
    if as_flags.get():
        return f"--param {name}" if name else "--param"
    return f"params[{name!r}]" if name else "params"


def bind(function: Any, params: Mapping[str, Any]) -> functools.partial[Any]:
    name = getattr(function, "__name__", "the protocol")
    try:
        signature = inspect.signature(function, eval_str=True)
    except Exception:  # An annotation may name what is imported only for type checkers.
        signature = inspect.signature(function)
    if not signature.parameters:
        raise InputError(f"{name} must take the node as its first parameter")
    rest = list(signature.parameters.values())[1:]
    named = {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    for key in params:
        if key not in named and not any(p.kind is p.VAR_KEYWORD for p in rest):
            raise InputError(
                f"{name} has no parameter {key!r}: it takes {', '.join(named) or 'none'}"
            )
    for key, parameter in named.items():
        if key not in params and parameter.default is parameter.empty:
            raise InputError(f"{name} needs {params_option(key)}=VALUE")
    values = {key: _convert(key, value, named.get(key)) for key, value in params.items()}
    return functools.partial(function, **values)


def literal(text: str) -> Any:
    """The Python literal that the text spells, or else the text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return text


def _convert(key: str, value: Any, parameter: inspect.Parameter | None) -> Any:
    """Reads text as the annotation says, or else as the default suggests, or else as a literal."""
    if not isinstance(value, str):
        return value
    read = literal(value)
    if parameter is None:
        return read
    hint = parameter.annotation
    if hint is parameter.empty or isinstance(hint, str):
        hint = {bool: bool, str: str, int: int | float, float: float}.get(
            type(parameter.default), Any
        )
    if hint is Any:
        return read
    for reading in (None,) * (read is None) + (value, read):
        with contextlib.suppress(pydantic.ValidationError, pydantic.PydanticUserError):
            return pydantic.TypeAdapter(hint).validate_python(reading)
    raise InputError(
        f"{params_option(key)} must be {getattr(hint, '__name__', hint)}, not {brief(value)}"
    )
