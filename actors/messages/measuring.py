"""Checks a message's fields and counts its bits."""

from collections.abc import Callable
from functools import partial
from typing import Any

from icosian.actors.messages.compounds import TYPE_BITS
from icosian.actors.messages.fields import Ranged, Size, Unfit, sized
from icosian.actors.messages.message import Message, fields_of, measures_of
from icosian.actors.primitives import ranged_measure
from icosian.actors.wording import brief

Measure = Callable[[Any], int]
MOST_TYPES = 2**TYPE_BITS


def measure_for(kind: type, size: Size, tagged: dict[type, Measure] | None = None) -> Measure:
    """A function that gives the bits of a message of this type, or raises `Unfit`.

    It adds to a run's `tagged` each type that it finds in a field of any message: those need a tag.
    """
    if not issubclass(kind, Message) or kind is Message:
        return _refuse
    if size in (measures := measures_of(kind)):
        return measures[size]
    if not all(field.is_flat for field in fields_of(kind).values()):
        return _compile(kind, size, {} if tagged is None else tagged)
    return measures.setdefault(size, _compile(kind, size, {}))


def add_tag(tagged: dict[type, Measure], kind: type, size: Size) -> Measure:
    """Gives a type one of the run's tags, or raises `Unfit` if none is left."""
    if len(tagged) >= MOST_TYPES:
        raise Unfit(too_many_types(len(tagged) + 1))
    tagged[kind] = measure_for(kind, size, tagged)
    return tagged[kind]


def too_many_types(count: int) -> str:
    return (
        f"the run has {count:,} message types, and a tag of {TYPE_BITS} bits tells only "
        f"{MOST_TYPES} apart: join types, with a field that says which is meant"
    )


def most_bits(kind: type[Message], size: Size) -> float:
    """The widest that a message of this type can be: infinite if a field has no bound."""
    return TYPE_BITS + sum(field.most_bits(size) for field in fields_of(kind).values())


def _measure(
    known: dict[type, Measure], size: Size, tagged: dict[type, Measure], inner: Message
) -> int:
    if (kind := type(inner)) not in known:
        known[kind] = (
            add_tag(tagged, kind, size) if known is tagged else measure_for(kind, size, tagged)
        )
    return known[kind](inner)


def _compile(kind: type[Message], size: Size, tagged: dict[type, Measure]) -> Measure:
    names: dict[str, Any] = {"sized": sized, "make_plain": partial(_make_plain, size=size)}
    names["measure_inner"] = partial(_measure, {}, size, tagged)
    names["measure_tagged"] = partial(_measure, tagged, size, tagged)
    fields = {f"x{i}": field for i, field in enumerate(fields_of(kind).values())}
    reads = [f"{x} = message.{name}" for x, name in zip(fields, fields_of(kind), strict=True)]
    test = " and ".join(field.test(x, size, names) for x, field in fields.items())
    bits = " + ".join([str(TYPE_BITS), *(field.bits(x, size) for x, field in fields.items())])
    lines = [
        "def measure(message):",
        *(f"    {read}" for read in reads),
        f"    if not ({test or True}):",
        "        make_plain(message)",
        *(f"        {read}" for read in reads),
        f"    return {bits}",
    ]
    exec("\n".join(lines), names)
    measure: Measure = names["measure"]
    spans = [(name, *f.span(size)) for name, f in fields_of(kind).items() if isinstance(f, Ranged)]
    if len(spans) == len(fields):
        measure = ranged_measure(spans, int(most_bits(kind, size)), measure)
    return measure


def _make_plain(message: Message, size: Size) -> None:
    for name, field in fields_of(message).items():
        try:
            value = field.plain(getattr(message, name), size)
        except Unfit as unfit:
            raise Unfit(f"the field {type(message).__name__}.{name} {unfit}") from None
        # The new value equals the old, so the message stays the same to whoever holds it.
        object.__setattr__(message, name, value)


def _refuse(thing: object) -> int:
    if isinstance(thing, type) and issubclass(thing, Message):
        raise Unfit(f"{thing.__name__} is a class: send an instance, {thing.__name__}(...)")
    raise Unfit(
        f"{brief(thing)} is not a Message of your own: declare one, as in "
        "`class Value(Message): x: int`, and send Value(...)"
    )
