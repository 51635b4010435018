"""The types that a message's field may have, with their ranges and their cost in bits.

Each field gives its check and its cost as source text, which `meter` compiles into one flat
function per message type: that function runs at every send.
"""

import enum
import math
import numbers
import operator
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from icosian.actors.blame import brief


def word_bits(n: int) -> int:
    return max(12, n.bit_length())


def prefix_bits(length: int) -> int:
    return 2 * (length + 1).bit_length() - 1


def _choice_bits(values: int) -> int:
    return (values - 1).bit_length()


@dataclass(frozen=True)
class Words:
    """`Annotated[int, Words(k)]` holds 0 or more in `k` words of max(12, n.bit_length()) bits."""

    k: int

    def __post_init__(self) -> None:
        if type(self.k) is not int or self.k < 1:
            raise TypeError(f"Words takes a whole number from 1, not {self.k!r}")


class _Scale(enum.Enum):
    NODE_ID = enum.auto()
    COUNT = enum.auto()


NodeId: TypeAlias = Annotated[int, _Scale.NODE_ID]
Count: TypeAlias = Annotated[int, _Scale.COUNT]


class Unfit(Exception):
    """A value that its field cannot carry. The text says what the field takes."""


class Field:
    """One field type. `x` is the source text of a value, and `n` the size of the network."""

    @property
    def holds_ids(self) -> bool:
        return isinstance(self, Maybe | Many) and self.inner.holds_ids

    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        """Source that is true where the value can be sent as it is."""
        raise NotImplementedError

    def bits(self, x: str, n: int) -> str:
        """Source for the cost of a value that passed `test`."""
        raise NotImplementedError

    def plain(self, value: Any, n: int) -> object:
        """The value as a built-in type, such as `int` for a NumPy integer. Raises `Unfit`."""
        raise NotImplementedError

    def most_bits(self, n: int) -> float:
        return math.inf


class _Fixed(Field):
    def bits(self, x: str, n: int) -> str:
        return str(self.most_bits(n))


def _id_span(n: int) -> tuple[int, int]:
    return 0, n - 1


def _integer(value: Any) -> int:
    try:
        return int(operator.index(value))
    except TypeError:
        raise Unfit(f"must be an integer, not {type(value).__name__} {brief(value)}") from None


@dataclass
class Ranged(_Fixed):
    name: str
    span: Callable[[int], tuple[int, int]]

    @property
    def holds_ids(self) -> bool:
        return self.span is _id_span

    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        low, high = self.span(n)
        return f"type({x}) is int and {low:#x} <= {x} <= {high:#x}"

    def most_bits(self, n: int) -> int:
        low, high = self.span(n)
        return _choice_bits(high - low + 1)

    def plain(self, value: Any, n: int) -> int:
        low, high = self.span(n)
        if not low <= (number := _integer(value)) <= high:
            raise Unfit(f"is {number}, out of the range {low}..{high} of {self.name}")
        return number


@dataclass
class Choice(_Fixed):
    """A `bool` or an `Enum`."""

    kind: Any

    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        names[name := f"kind{len(names)}"] = self.kind
        return f"type({x}) is {name}"

    def most_bits(self, n: int) -> int:
        return _choice_bits(2 if self.kind is bool else len(self.kind))

    def plain(self, value: Any, n: int) -> object:
        if type(value).__module__ == "numpy" and value.shape == ():
            value = value.item()
        if type(value) is not self.kind:
            raise Unfit(f"must be a {self.kind.__name__}, not {brief(value)}")
        return value


class Real(_Fixed):
    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"type({x}) is float"

    def most_bits(self, n: int) -> int:
        return 64

    def plain(self, value: Any, n: int) -> float:
        try:
            if isinstance(value, numbers.Real) and (math.isnan(value) or float(value) == value):
                return float(value)
        except OverflowError:
            pass
        raise Unfit(f"must be a number that a float holds exactly, not {brief(value)}")


class Integer(Field):
    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"type({x}) is int"

    def bits(self, x: str, n: int) -> str:
        return f"1 + sized({x}.bit_length(), 1)"

    def plain(self, value: Any, n: int) -> int:
        return _integer(value)


class Text(Field):
    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"type({x}) is str and {x}.isascii()"

    def bits(self, x: str, n: int) -> str:
        return f"sized(len({x}.encode()), 8)"

    def plain(self, value: Any, n: int) -> str:
        try:
            return str.encode(value).decode()
        except (TypeError, UnicodeError):
            raise Unfit(f"must be a str that UTF-8 can encode, not {brief(value)}") from None


class Bytes(Field):
    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"type({x}) is bytes"

    def bits(self, x: str, n: int) -> str:
        return f"sized(len({x}), 8)"

    def plain(self, value: Any, n: int) -> bytes:
        if not isinstance(value, bytes):
            raise Unfit(f"must be bytes, not {type(value).__name__}")
        return bytes(memoryview(value))


@dataclass
class Maybe(Field):
    inner: Field

    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"({x} is None or {self.inner.test(x, n, names)})"

    def bits(self, x: str, n: int) -> str:
        return f"(1 if {x} is None else 1 + {self.inner.bits(x, n)})"

    def plain(self, value: Any, n: int) -> object:
        return None if value is None else self.inner.plain(value, n)

    def most_bits(self, n: int) -> float:
        return 1 + self.inner.most_bits(n)


@dataclass
class Many(Field):
    inner: Field

    def test(self, x: str, n: int, names: dict[str, Any]) -> str:
        return f"type({x}) is tuple and all([{self.inner.test(x + '_', n, names)} for {x}_ in {x}])"

    def bits(self, x: str, n: int) -> str:
        if isinstance(self.inner, _Fixed):
            return f"sized(len({x}), {self.inner.most_bits(n)})"
        return f"sized(len({x}), 0) + sum([{self.inner.bits(x + '_', n)} for {x}_ in {x}])"

    def plain(self, value: Any, n: int) -> tuple[object, ...]:
        if not isinstance(value, tuple):
            raise Unfit(f"must be a tuple, not a {type(value).__name__}: write tuple(...)")
        return tuple(self.inner.plain(item, n) for item in value)


def sized(length: int, item_bits: int) -> int:
    return length * item_bits + prefix_bits(length)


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
    if origin in (typing.Union, types.UnionType) and len(args) == 2 and type(None) in args:
        return Maybe(field_for(args[args[0] is type(None)]))
    if origin is tuple and len(args) == 2 and args[1] is ...:
        return Many(field_for(args[0]))
    if isinstance(hint, type) and hint in _SIMPLE:
        return _SIMPLE[hint]
    # A Flag has more values than members, so it would be charged too little.
    if isinstance(hint, enum.EnumMeta) and len(hint) and not issubclass(hint, enum.Flag):
        return Choice(hint)
    if (origin or hint) in (list, set, frozenset, dict, tuple):
        raise TypeError(
            f"cannot be this {(origin or hint).__name__}: write tuple[X, ...], such as "
            "tuple[NodeId, ...], or give each part a field of its own"
        )
    raise TypeError(
        f"cannot be {getattr(hint, '__name__', hint)}: write NodeId, Count, int, bool, float, str, "
        "bytes, an Enum, Annotated[int, Words(k)], Annotated[int, Field(ge=a, le=b)], "
        "X | None or tuple[X, ...]"
    )


def _annotated(base: Any, marks: tuple[Any, ...]) -> Field:
    # A pydantic Field keeps its constraints in `metadata`; a plain string is only a comment.
    rules = [r for m in marks if not isinstance(m, str) for r in getattr(m, "metadata", [m])]
    rules = [rule for rule in rules if rule is not None]
    if not rules:
        return field_for(base)
    if base is int:
        match rules:
            case [_Scale.NODE_ID]:
                return Ranged("a NodeId", _id_span)
            case [_Scale.COUNT]:
                return Ranged("a Count", lambda n: (0, n))
            case [Words(k)]:
                return Ranged(f"Words({k})", lambda n: (0, 2 ** (k * word_bits(n)) - 1))
        lows, highs = _bounds(rules, "ge", "gt", 1), _bounds(rules, "le", "lt", -1)
        only_bounds = all(_bounds([r], "ge", "gt", 0) or _bounds([r], "le", "lt", 0) for r in rules)
        if only_bounds and lows and highs and max(lows) <= min(highs):
            span = max(lows), min(highs)
            return Ranged("its field", lambda n: span)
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
