"""A message's values as plain data, for logs, traces and other ranks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from icosian.actors.messages.compounds import (
    AnyMessage,
    Many,
    Maybe,
    Nested,
    Row,
    Unordered,
    in_order,
)
from icosian.actors.messages.fields import Field
from icosian.actors.messages.message import Message, fields_of, reader_of


@dataclass(frozen=True)
class Converter:
    """Walks a field's value, and says what becomes of its scalars, messages and sets."""

    scalar: Callable[[Field, Any], Any]
    message: Callable[[Any], Any]
    unordered: Callable[[list[Any]], Any] = tuple

    def __call__(self, field: Field, value: Any) -> Any:
        match field:
            case Maybe(inner):
                return None if value is None else self(inner, value)
            case Unordered(inner):
                items = in_order(value) if isinstance(value, frozenset) else value
                return self.unordered([self(inner, item) for item in items])
            case Many(inner):
                return tuple([self(inner, item) for item in value])
            case Row(items):
                return tuple(map(self, items, value))
            case Nested() | AnyMessage():
                return self.message(value)
        return self.scalar(field, value)

    def values(self, message: Message) -> tuple[Any, ...]:
        return tuple(map(self, fields_of(message).values(), reader_of(message)(message)))


def is_flat(kind: type[Message]) -> bool:
    return all(field.is_flat for field in fields_of(kind).values())


def readable(node_id: Callable[[int], Any] = int) -> Converter:
    """Turns a set into a sorted tuple, and a message into its `type` and its `fields`."""

    def message(inner: Message) -> dict[str, Any]:
        fields = dict(zip(fields_of(inner), converter.values(inner), strict=True))
        return {"type": type(inner).__name__, "fields": fields}

    converter = Converter(
        lambda field, value: node_id(value) if field.holds_ids else value, message
    )
    return converter
