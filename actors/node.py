# cython: binding=True
"""`Node`: all that a protocol can know and do. The rules behind it are in `port.py`."""

from __future__ import annotations

import operator
from collections.abc import Callable, Coroutine, Iterable, Sequence
from contextlib import AbstractContextManager
from random import Random
from types import CoroutineType
from typing import Any, NoReturn, TypeVar, overload

from icosian.actors import waits
from icosian.actors.message import Message
from icosian.actors.phase import PhaseScope
from icosian.actors.port import Port
from icosian.actors.snapshot import ReadOnly, changes, snapshot

A = TypeVar("A", bound=Message)
B = TypeVar("B", bound=Message)
C = TypeVar("C", bound=Message)
D = TypeVar("D", bound=Message)
Mail = Coroutine[Any, Any, Sequence[tuple[int, A]]]
"""To be awaited, for pairs of a sender and its message."""


class Node:
    """One node of the network, as its protocol sees it."""

    __slots__ = ("_port",)

    def __init__(self, port: Port) -> None:
        self._port = port

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node belongs to its run, and cannot be copied or pickled")

    def __repr__(self) -> str:
        return f"<Node {self.id} in round {self.round}>"

    # What a node knows

    @property
    def id(self) -> int:
        """This node's id, in 0..n-1."""
        return self._port.id

    @property
    def neighbors(self) -> tuple[int, ...]:
        """The neighbors' ids, sorted."""
        return self._port.neighbors

    @property
    def n(self) -> int:
        """The number of nodes in the network."""
        return self._port.net.n

    @property
    def m(self) -> int:
        """The number of edges in the network."""
        return self._port.net.m

    @property
    def round(self) -> int:
        """The current round, from 1."""
        return self._port.driver.round

    @property
    def bandwidth(self) -> int | float:
        """The bits that one message may have: `math.inf` where there is no limit."""
        return self._port.net.bandwidth

    @property
    def input(self) -> Any:
        """This node's entry in the run's `inputs`, or None."""
        port = self._port
        return port.net.inputs.get(port.id)

    @property
    def rng(self) -> Random:
        """A private generator, a function of the run's seed and this node's id."""
        port = self._port
        rng = port.net.rngs.get(port.id)
        if rng is None:
            rng = port.net.rngs[port.id] = Random(f"{port.net.seed}/{port.id}")
        return rng

    def weight(self, neighbor: int) -> Any:
        """The weight of the edge to `neighbor`: 1 if the run has no weights."""
        port = self._port
        place = port.place(neighbor)
        return 1 if port.net.weights is None else port.net.weights[port.id][place]

    # Sending

    def send(self, to: int, message: Message) -> None:
        """Sends over one edge. The receiver can read it in the next round."""
        self._port.send(to, message)

    def broadcast(self, message: Message, to: Iterable[int] | None = None) -> None:
        """Sends to all neighbors, or to those in `to`."""
        self._port.broadcast(message, to)

    def can_send(self, to: int) -> bool:
        """Whether the edge to the neighbor `to` is still free in this round."""
        return self._port.can_send(to)

    def bits(self, message: Message) -> int:
        """What `message` would cost to send, for a protocol that packs up to the bandwidth."""
        return self._port.measure(message, ())

    # Waiting. The overloads give type checkers the union of up to four types.

    @overload
    def next_round(self, a: type[A], /) -> Mail[A]: ...
    @overload
    def next_round(self, a: type[A], b: type[B], /) -> Mail[A | B]: ...
    @overload
    def next_round(self, a: type[A], b: type[B], c: type[C], /) -> Mail[A | B | C]: ...
    @overload
    def next_round(
        self, a: type[A], b: type[B], c: type[C], d: type[D], /
    ) -> Mail[A | B | C | D]: ...
    @overload
    def next_round(self, *types: type[Message]) -> Mail[Message]: ...
    def next_round(self, *types: type[Message]) -> Mail[Any]:
        """Await this to wait exactly one round. Gives the mail of `types` (none means all)."""
        return waits.next_round(self._port, types)

    @overload
    def receive(self, a: type[A], /, *, until: int | None = None) -> Mail[A]: ...
    @overload
    def receive(self, a: type[A], b: type[B], /, *, until: int | None = None) -> Mail[A | B]: ...
    @overload
    def receive(
        self, a: type[A], b: type[B], c: type[C], /, *, until: int | None = None
    ) -> Mail[A | B | C]: ...
    @overload
    def receive(
        self, a: type[A], b: type[B], c: type[C], d: type[D], /, *, until: int | None = None
    ) -> Mail[A | B | C | D]: ...
    @overload
    def receive(self, *types: type[Message], until: int | None = None) -> Mail[Message]: ...
    def receive(self, *types: type[Message], until: int | None = None) -> Mail[Any]:
        """Await this for the mail of `types`. It sleeps until there is some, or round `until`."""
        return waits.receive(self._port, types, until)

    def sleep_until(self, round: int) -> Coroutine[Any, Any, None]:
        """Await this to sleep, without reading, until `round` starts. It may have already."""
        return waits.sleep_until(self._port, round)

    # Reporting. None of this can be seen by any node.

    def log(self, /, event: str, **fields: object) -> None:
        """Records a structured event, if anybody listens."""
        port = self._port
        if port.net.listening:
            port.net.events.append((port.id, port.phase.name, str(event), snapshot(fields)))

    def show(self, /, **state: object) -> None:
        """Merges a snapshot of these keys into the state that this node shows to observers."""
        port = self._port
        shown = port.net.states.get(port.id, {})
        if changed := changes(shown, state):
            port.net.states[port.id] = ReadOnly({**shown, **changed})
            port.net.shows += 1
            if port.net.listening:
                port.net.events.append((port.id, port.phase.name, "state", snapshot(changed)))

    def count(self, name: str, k: int = 1) -> None:
        """Adds the whole number `k` to the result's `counters[name]`."""
        self._port.net.counters[str(name)] += operator.index(k)

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Counts the rounds and messages inside its `with` block under `name`."""
        return PhaseScope(self._port, str(name))


Protocol = Callable[[Node], Coroutine[Any, Any, Any]]
COROUTINES: tuple[type, ...] = (CoroutineType, waits.Wait)
"""What calling a protocol may give."""


def port_of(node: Node) -> Port:
    """For what drives a protocol in a lane of its own. A protocol itself must not call this."""
    return node._port  # noqa: SLF001
