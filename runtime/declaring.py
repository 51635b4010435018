"""How an option is declared: once, as a key of a `TypedDict` with an `Option` in its annotation.

That one line gives the keyword its type, default and check, the command its flag, and the JSON
record its entry. pydantic loads only when a value is checked, so that `icosian --help` is quick.
"""

import functools
import operator
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, cast

from icosian.actors.errors import InputError
from icosian.actors.wording import brief, spelled

T = TypeVar("T")

GRAPH, MODEL, FAULTS, ALGORITHM, WATCHING, OUTPUT = GROUPS = (
    "The graph",
    "The model",
    "Faults",
    "The algorithm",
    "Watching",
    "Output",
)


@dataclass(frozen=True)
class Option:
    group: str
    flag: Any
    """The type that the flag's text is read as; None where there is no such flag."""
    metavar: str
    help: str
    default: Any = None
    rule: str | None = None
    """What a value must be, where pydantic's own words would not do."""
    from_flag: Callable[[Any], Any] | None = None


@dataclass(frozen=True)
class _Whole:
    """A Python or NumPy integer, and no bool, float or text."""

    least: int

    def __get_pydantic_core_schema__(self, *_: object) -> Any:
        from pydantic_core import core_schema

        def plain(value: Any) -> Any:
            is_integer = hasattr(value, "__index__") and not isinstance(value, bool)
            return operator.index(value) if is_integer else value

        whole = core_schema.int_schema(ge=self.least, strict=True)
        return core_schema.no_info_before_validator_function(plain, whole)


Natural = Annotated[int, _Whole(0)]
Positive = Annotated[int, _Whole(1)]


def number_or_word(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() else text


@functools.cache
def _hints(declared: Any) -> dict[str, Any]:
    return typing.get_type_hints(declared, include_extras=True)


def options_of(declared: Any) -> dict[str, Option]:
    return {name: hint.__metadata__[-1] for name, hint in _hints(declared).items()}


@functools.cache
def _validator(hint: Any) -> Callable[[Any], Any]:
    import pydantic

    return pydantic.TypeAdapter(hint).validate_python


def check(name: str, hint: Any, value: Any, rule: str | None = None) -> Any:
    """The value as that type, or a one-line `InputError`."""
    import pydantic

    try:
        return _validator(hint)(value)
    except pydantic.ValidationError as error:
        rule = rule or error.errors()[0]["msg"].partition("should be ")[2] or "valid"
        raise InputError(f"{name} must be {rule}, not {brief(value)}") from None


def completed(declared: type[T], given: Mapping[str, Any]) -> T:
    """Every declared option: checked where it is given, and else its default."""
    hints: dict[str, Any] = _hints(cast(Any, declared))
    values = {
        name: check(spelled(name), hints[name], given[name], option.rule)
        if name in given
        else option.default
        for name, option in options_of(declared).items()
    }
    return cast(T, values)
