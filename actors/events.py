"""What a log or a trace is told of a node. The type says who speaks: the protocol or the engine."""

from typing import Any, NamedTuple


class Event(NamedTuple):
    """An event of exactly this class is the protocol's own, whatever its name."""

    address: int
    phase: str
    name: str
    fields: dict[str, Any]


class Shown(Event):
    """`node.show` changed the keys in `fields`."""

    __slots__ = ()


class Lost(Event):
    """A message of this node was lost."""

    __slots__ = ()


class Crashed(Event):
    """This node runs no more."""

    __slots__ = ()


ENGINE_EVENTS = {Shown: "state", Lost: "lost", Crashed: "crash"}
