"""Messages as plain values, for another process. A type is known there by its qualified name."""

from collections.abc import Callable
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.fields import Choice, Field, Many, Maybe
from icosian.actors.message import Message, fields_of, latest_named, qualified_name, reader_of

Codec = Callable[[Any], Any]


def _enum_of(field: Field) -> Any:
    if isinstance(field, Maybe | Many):
        return _enum_of(field.inner)
    return field.kind if isinstance(field, Choice) and field.kind is not bool else None


def _each(value: Any, convert: Codec) -> Any:
    if type(value) is tuple:
        return tuple(_each(item, convert) for item in value)
    return None if value is None else convert(value)


def _converter(kind: type[Message], for_enum: Callable[[Any], Codec]) -> Codec | None:
    """For the fields that hold enums, which travel as their members' names."""
    enums = [(at, e) for at, field in enumerate(fields_of(kind).values()) if (e := _enum_of(field))]

    def convert(values: Any) -> Any:
        values = list(values)
        for at, enum in enums:
            values[at] = _each(values[at], for_enum(enum))
        return values

    return convert if enums else None


def encoder(kind: type[Message]) -> Codec:
    if latest_named(qualified_name(kind)) is not kind:
        raise InputError(f"two message classes are named {qualified_name(kind)}: ranks need one")
    convert, values = _converter(kind, lambda _: lambda member: member.name), reader_of(kind)
    return (lambda message: convert(values(message))) if convert else values


def decoder(name: str) -> Callable[..., Message]:
    """Takes the encoded values as arguments."""
    if (kind := latest_named(name)) is None:
        raise InputError(f"the message class {name} must be defined on every rank, before the run")
    convert = _converter(kind, lambda enum: enum.__getitem__)
    return (lambda *values: kind(*convert(values))) if convert else kind
