"""Reads a message's annotation as a field type."""

import enum
import types
import typing
from typing import Annotated, Any, Literal

from icosian.actors.messages.compounds import AnyMessage, Many, Maybe, Nested, Row, Unordered
from icosian.actors.messages.fields import (
    Bytes,
    Choice,
    Field,
    Integer,
    OneOf,
    Ranged,
    Real,
    Scale,
    Text,
    Words,
    id_span,
)

_LITERALS = (int, str, bytes, enum.Enum, type(None))

_SIMPLE: dict[object, Field] = {
    bool: Choice(bool),
    float: Real(),
    int: Integer(),
    str: Text(),
    bytes: Bytes(),
}


def field_for(hint: Any) -> Field:
    """The field that an annotation declares. Raises a `TypeError` that says what to write."""
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return _annotated(args[0], args[1:])
    if origin in (typing.Union, types.UnionType):
        return _union(args)
    if origin is tuple and len(args) == 2 and args[1] is ...:
        return Many(field_for(args[0]))
    if origin is tuple and hint is not typing.Tuple:  # noqa: UP006
        return Row(tuple(map(field_for, args)))
    if origin is frozenset and args:
        return Unordered(field_for(args[0]))
    if origin is Literal and args and all(isinstance(value, _LITERALS) for value in args):
        return OneOf(args)
    if _is_message(hint):
        return _union((hint,))
    if isinstance(hint, type) and hint in _SIMPLE:
        return _SIMPLE[hint]
    # A Flag has more values than members, so it would be charged too little.
    if isinstance(hint, enum.EnumMeta) and len(hint) and not issubclass(hint, enum.Flag):
        return Choice(hint)
    if (origin or hint) in (list, set, frozenset, dict, tuple):
        raise TypeError(
            f"cannot be this {(origin or hint).__name__}: write tuple[X, ...], such as "
            "tuple[NodeId, ...], or tuple[X, Y] or frozenset[X]"
        )
    raise TypeError(
        f"cannot be {getattr(hint, '__name__', hint)}: write NodeId, Count, int, bool, float, str, "
        "bytes, an Enum, Annotated[int, Words(k)], Annotated[int, Field(ge=a, le=b)], "
        "a Literal, a Message class, X | None, tuple[X, ...], tuple[X, Y] or frozenset[X]"
    )


def _is_message(hint: Any) -> bool:
    from icosian.actors.messages.message import (
        Message,  # It exists by the time that a class has fields.
    )

    return isinstance(hint, type) and issubclass(hint, Message)


def _union(choices: tuple[Any, ...]) -> Field:
    from icosian.actors.messages.message import Message, fields_of

    if type(None) in choices:
        rest = tuple(one for one in choices if one is not type(None))
        return Maybe(_union(rest) if len(rest) > 1 else field_for(rest[0]))
    if choices == (Message,):
        return AnyMessage(Message)
    if Message in choices or not all(map(_is_message, choices)):
        raise TypeError(
            "can be a union only of your own Message classes, and of None: write a message for "
            "each choice, or one Literal for constants"
        )
    return Nested({kind: fields_of(kind) for kind in choices})


def _annotated(base: Any, marks: tuple[Any, ...]) -> Field:
    # A pydantic Field keeps its constraints in `metadata`; a plain string is only a comment.
    rules = [r for m in marks if not isinstance(m, str) for r in getattr(m, "metadata", [m])]
    rules = [rule for rule in rules if rule is not None]
    if not rules:
        return field_for(base)
    if base is int:
        match rules:
            case [Scale.NODE_ID]:
                return Ranged("a NodeId", id_span)
            case [Scale.COUNT]:
                return Ranged("a Count", lambda size: (0, size.n))
            case [Words(k)]:
                return Ranged(f"Words({k})", lambda size: (0, 2 ** (k * size.word_bits) - 1))
        lows, highs = _bounds(rules, "ge", "gt", 1), _bounds(rules, "le", "lt", -1)
        only_bounds = all(_bounds([r], "ge", "gt", 0) or _bounds([r], "le", "lt", 0) for r in rules)
        if only_bounds and lows and highs and max(lows) <= min(highs):
            span = max(lows), min(highs)
            return Ranged("its field", lambda size: span)
    raise TypeError(
        "has constraints that give no size: write Annotated[int, Words(k)], or "
        "Annotated[int, Field(ge=a, le=b)] with whole numbers a <= b"
    )


def _bounds(rules: list[Any], closed: str, open_: str, inward: int) -> list[int]:
    return [
        bound + shift
        for rule in rules
        for name, shift in ((closed, 0), (open_, inward))
        if isinstance(bound := getattr(rule, name, None), int)
    ]
