"""Messages as plain values, for another process. A type is known there by its qualified name."""

from collections.abc import Callable
from functools import cache
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.messages.compounds import in_order
from icosian.actors.messages.fields import Choice, Field, OneOf
from icosian.actors.messages.message import (
    Message,
    fields_of,
    latest_named,
    qualified_name,
    reader_of,
)
from icosian.actors.messages.plain import Converter


def _is_enum(field: Field) -> bool:
    return isinstance(field, Choice) and field.kind is not bool


def _travels_as_it_is(kind: type[Message]) -> bool:
    def innermost(field: Any) -> Any:
        return innermost(field.inner) if hasattr(field, "inner") else field

    return all(one.is_flat and not _is_enum(innermost(one)) for one in fields_of(kind).values())


def _encode(field: Any, value: Any) -> Any:
    if isinstance(field, OneOf):
        return field.index(value)
    return value.name if _is_enum(field) else value


def _decode(field: Any, value: Any) -> Any:
    if isinstance(field, OneOf):
        return field.values[value]
    return field.kind[value] if _is_enum(field) else value


class Wire:
    """For one run, since a notebook may define a class anew before the next."""

    def __init__(self) -> None:
        self.encoder: Callable[[Any], Any] = cache(self._encoder)
        self.decoder = cache(self._decoder)
        self._out = Converter(
            _encode, lambda m: (qualified_name(type(m)), self.encoder(type(m))(m))
        )
        self._in = Converter(
            _decode, lambda m: self.decoder(m[0])(*m[1]), lambda items: frozenset(in_order(items))
        )

    def _encoder(self, kind: type[Message]) -> Callable[[Any], Any]:
        if latest_named(name := qualified_name(kind)) is not kind:
            raise InputError(f"two message classes are named {name}: ranks need one")
        return reader_of(kind) if _travels_as_it_is(kind) else self._out.values

    def _decoder(self, name: str) -> Callable[..., Message]:
        """It takes the encoded values as arguments."""
        if (kind := latest_named(name)) is None:
            raise InputError(
                f"the message class {name} must be defined on every rank, before the run"
            )
        if _travels_as_it_is(kind):
            return kind
        return lambda *values: kind(*map(self._in, fields_of(kind).values(), values))
