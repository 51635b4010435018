"""The field types that hold other values. They nest freely, and are checked to the innermost."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from icosian.actors.messages.fields import Field, Fixed, Size, Unfit, choice_bits
from icosian.actors.wording import brief

TYPE_BITS = 8


@dataclass
class Maybe(Field):
    inner: Field

    @property
    def holds_ids(self) -> bool:
        return self.inner.holds_ids

    @property
    def is_flat(self) -> bool:
        return self.inner.is_flat

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        return f"({x} is None or {self.inner.test(x, size, names)})"

    def bits(self, x: str, size: Size) -> str:
        return f"(1 if {x} is None else 1 + {self.inner.bits(x, size)})"

    def plain(self, value: Any, size: Size) -> object:
        return None if value is None else self.inner.plain(value, size)

    def most_bits(self, size: Size) -> float:
        return 1 + self.inner.most_bits(size)


@dataclass
class Many(Field):
    """`tuple[X, ...]`."""

    inner: Field

    @property
    def holds_ids(self) -> bool:
        return self.is_flat and self.inner.holds_ids

    @property
    def is_flat(self) -> bool:
        return self.inner.is_flat

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        item = _item_of(x)
        return (
            f"type({x}) is tuple and all([{self.inner.test(item, size, names)} for {item} in {x}])"
        )

    def bits(self, x: str, size: Size) -> str:
        if isinstance(self.inner, Fixed):
            return f"sized(len({x}), {self.inner.most_bits(size)})"
        item = _item_of(x)
        return f"sized(len({x}), 0) + sum([{self.inner.bits(item, size)} for {item} in {x}])"

    def plain(self, value: Any, size: Size) -> object:
        return tuple(self.inner.plain(item, size) for item in _of_type(tuple, value))


class Unordered(Many):
    """`frozenset[X]`.

    The order in which a set iterates depends on how it was filled, so each is filled anew in one
    order: a receiver then sees the same as one on another rank would.
    """

    @property
    def is_flat(self) -> bool:
        return False

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        return "False"

    def plain(self, value: Any, size: Size) -> object:
        return frozenset(
            in_order(self.inner.plain(item, size) for item in _of_type(frozenset, value))
        )


def in_order(items: Iterable[Any]) -> list[Any]:
    return sorted(items, key=lambda x: (0, x) if isinstance(x, int | float) else (1, repr(x)))


class _Compound(Field):
    @property
    def is_flat(self) -> bool:
        return False


@dataclass
class Row(_Compound):
    """`tuple[X, Y]`, of a fixed length."""

    items: tuple[Field, ...]

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        tests = [item.test(f"{x}[{at}]", size, names) for at, item in enumerate(self.items)]
        return " and ".join([f"type({x}) is tuple", f"len({x}) == {len(self.items)}", *tests])

    def bits(self, x: str, size: Size) -> str:
        return (
            " + ".join(item.bits(f"{x}[{at}]", size) for at, item in enumerate(self.items)) or "0"
        )

    def plain(self, value: Any, size: Size) -> object:
        if len(_of_type(tuple, value)) != len(self.items):
            raise Unfit(f"must have {len(self.items)} items, not {len(value)}: {brief(value)}")
        return tuple(item.plain(part, size) for item, part in zip(self.items, value, strict=True))

    def most_bits(self, size: Size) -> float:
        return sum(item.most_bits(size) for item in self.items)


@dataclass
class Nested(_Compound):
    """A message of exactly one of these classes: a subclass would need a tag to tell it apart."""

    kinds: dict[type, dict[str, Field]]

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        names[name := f"kinds{len(names)}"] = self.kinds
        return f"type({x}) in {name}"

    def bits(self, x: str, size: Size) -> str:
        return f"measure_inner({x}) + {choice_bits(len(self.kinds)) - TYPE_BITS}"

    def plain(self, value: Any, size: Size) -> object:
        if type(value) not in self.kinds:
            kinds = " or ".join(kind.__name__ for kind in self.kinds)
            raise Unfit(f"must be a {kinds}, and of no subclass, not {brief(value)}")
        return value

    def most_bits(self, size: Size) -> float:
        widths = (sum(f.most_bits(size) for f in fields.values()) for fields in self.kinds.values())
        return choice_bits(len(self.kinds)) + max(widths)


@dataclass
class AnyMessage(_Compound):
    base: type

    def test(self, x: str, size: Size, names: dict[str, Any]) -> str:
        names["Message"] = self.base
        return f"isinstance({x}, Message)"

    def bits(self, x: str, size: Size) -> str:
        return f"measure_tagged({x})"

    def plain(self, value: Any, size: Size) -> object:
        if not isinstance(value, self.base):
            raise Unfit(f"must be a message, not {brief(value)}")
        return value


def _item_of(x: str) -> str:
    """A variable's name that no enclosing loop has."""
    return "".join(c if c.isalnum() else "_" for c in x) + "_"


def _of_type(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        name = kind.__name__
        raise Unfit(f"must be a {name}, not a {type(value).__name__}: write {name}(...)")
    return value
