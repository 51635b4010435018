# cython: binding=True
"""`Node`: all that a protocol can know and do. The rules behind it are in `actor.py`."""

from __future__ import annotations

import operator
from collections.abc import Callable, Coroutine, Iterable, Sequence
from contextlib import AbstractContextManager
from random import Random
from types import CoroutineType
from typing import Any, NoReturn, TypeVar, overload

from icosian.actors import waits
from icosian.actors.actor import Actor
from icosian.actors.diagnostics import misuse
from icosian.actors.events import Event, Shown
from icosian.actors.messages.message import Message
from icosian.actors.phase import PhaseScope
from icosian.actors.snapshot import ReadOnly, changes, snapshot
from icosian.actors.view import Knowledge

A = TypeVar("A", bound=Message)
B = TypeVar("B", bound=Message)
C = TypeVar("C", bound=Message)
D = TypeVar("D", bound=Message)
Mail = Coroutine[Any, Any, Sequence[tuple[int, A]]]
"""To be awaited, for pairs of a sender and its message."""

_NOT_FROM_A_RUN = (
    "only a run makes a Node. Pass `async def protocol(node)` to icosian.run, and to add methods, "
    "keep that node in an attribute of a class of your own, which is no subclass of Node"
)


def _checked_attribute(node: object, name: str) -> Any:
    """Only subclasses pay for this check. A stand-in for a node may override what it uses."""
    inherited = vars(Node).get(name)
    if inherited is not None and name[0] != "_" and getattr(type(node), name) is inherited:
        try:
            actor = object.__getattribute__(node, "_actor")
        except AttributeError:
            actor = None
        if actor is None:
            raise TypeError(f"this {type(node).__name__} has no {name}: {_NOT_FROM_A_RUN}")
    return object.__getattribute__(node, name)


def _guard_subclass(cls: Any, /, **options: Any) -> None:
    super(Node, cls).__init_subclass__(**options)
    if cls.__getattribute__ is Node.__getattribute__:
        cls.__getattribute__ = _checked_attribute


def _offer(actor: Actor, event: str, fields: dict[str, Any]) -> None:
    run = actor.run  # Its driver has the network's round, which a lane's may not.
    if run.journal is not None:
        run.journal.offer(
            run.driver.round, actor.address, actor.id, actor.phase.name, event, fields
        )


class Node:
    """One node of the network, as its protocol sees it."""

    __slots__ = ("_actor",)

    def __init__(self, actor: Actor) -> None:
        if type(actor) is not Actor:
            raise TypeError(_NOT_FROM_A_RUN)
        self._actor = actor

    __init_subclass__ = classmethod(_guard_subclass)  # Cython refuses it as a `def`.

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node belongs to its run, and cannot be copied or pickled")

    def __repr__(self) -> str:
        name = "" if self._actor.run.is_anonymous else f" {self.id}"
        return f"<Node{name} in round {self.round}>"

    # What a node knows

    @property
    def id(self) -> int:
        """This node's id: below n, or below the run's `id_space`. An anonymous node has none."""
        actor = self._actor
        if actor.run.is_anonymous:
            raise misuse.hidden(actor, "id", "knowledge", "anonymous")
        return actor.id

    @property
    def neighbors(self) -> tuple[int, ...]:
        """The neighbors' ids, sorted; or, if it does not know those, its ports: 0, 1, ..."""
        return self._actor.neighbors

    @property
    def knowledge(self) -> Knowledge:
        """The run's model: "KT1" if `neighbors` are ids, and else "KT0" or "anonymous"."""
        return self._actor.run.facts.view.knowledge

    @property
    def n(self) -> int:
        """The number of nodes in the network, unless the run has `know_size=False`."""
        if not (facts := self._actor.run.facts).view.knows_size:
            raise misuse.hidden(self._actor, "n", "know_size", False)
        return facts.n

    @property
    def m(self) -> int:
        """The number of edges in the network, unless the run has `know_size=False`."""
        if not (facts := self._actor.run.facts).view.knows_size:
            raise misuse.hidden(self._actor, "m", "know_size", False)
        return facts.m

    @property
    def round(self) -> int:
        """The current round, from 1."""
        return self._actor.driver.round

    @property
    def bandwidth(self) -> int | float:
        """The bits that one message may have: `math.inf` where there is no limit."""
        return self._actor.run.facts.bandwidth

    @property
    def input(self) -> Any:
        """This node's entry in the run's `inputs`, or None."""
        actor = self._actor
        return actor.run.facts.inputs.get(actor.address)

    @property
    def rng(self) -> Random:
        """A private generator, a function of the run's seed and the rank of this node's id."""
        actor = self._actor
        rng = actor.run.rngs.get(actor.address)
        if rng is None:
            actor.run.has_drawn = True
            rng = actor.run.rngs[actor.address] = Random(f"{actor.run.facts.seed}/{actor.address}")
        return rng

    def weight(self, neighbor: int) -> Any:
        """The weight of the edge to `neighbor`: 1 if the run has no weights."""
        actor = self._actor
        index, weights = actor.index_of(neighbor), actor.run.facts.weights
        return 1 if weights is None else weights[actor.address][index]

    # Sending

    def send(self, to: int, message: Message) -> None:
        """Sends over one edge. The receiver can read it in the next round."""
        actor = self._actor  # Compiled, only a local keeps it alive throughout the call.
        actor.send(to, message)

    def broadcast(self, message: Message, to: Iterable[int] | None = None) -> None:
        """Sends to all neighbors, or to those in `to`."""
        actor = self._actor
        actor.broadcast(message, to)

    def can_send(self, to: int) -> bool:
        """Whether the edge to the neighbor `to` is still free in this round."""
        actor = self._actor
        return actor.can_send(to)

    def bits(self, message: Message) -> int:
        """What `message` would cost to send, for a protocol that packs up to the bandwidth."""
        actor = self._actor
        return actor.measure(message, ())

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
        return waits.next_round(self._actor, types)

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
        return waits.receive(self._actor, types, until)

    def sleep_until(self, round: int, *, listen: bool = True) -> Coroutine[Any, Any, None]:
        """Await this to sleep, without reading, until `round` starts. It may have already.

        Mail that arrives meanwhile is queued, or with `listen=False` dropped.
        """
        return waits.sleep_until(self._actor, round, listen)

    # Reporting. None of this can be seen by any node.

    def log(self, /, event: str, **fields: object) -> None:
        """Records a structured event, if anybody listens."""
        actor = self._actor
        if actor.run.journal is not None:
            _offer(actor, str(event), fields)
        if actor.run.keeps_events:
            logged = Event(actor.address, actor.phase.name, str(event), snapshot(fields))
            actor.run.events.append(logged)

    def detail(self, /, event: str, **fields: object) -> None:
        """As `log`, but only if the run's `log_filter` names `event`. It is never in a trace."""
        actor = self._actor
        if actor.run.details and str(event) in actor.run.details:
            _offer(actor, str(event), fields)

    def logs(self, event: str) -> bool:
        """Whether `log_filter` names this detail. The answer holds for the whole run."""
        details = self._actor.run.details
        return bool(details) and str(event) in details

    def show(self, /, **state: object) -> None:
        """Merges a snapshot of these keys into the state that this node shows to observers."""
        actor = self._actor
        shown = actor.run.states.get(actor.address, {})
        if changed := changes(shown, state):
            actor.run.states[actor.address] = ReadOnly({**shown, **changed})
            if actor.run.listening:
                actor.run.note(Shown, actor.address, actor.phase.name, changed)

    def count(self, name: str, k: int = 1) -> None:
        """Adds the whole number `k` to the result's `counters[name]`."""
        counters, name = self._actor.run.counters, str(name)
        counters[name] = counters.get(name, 0) + operator.index(k)

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Counts the rounds and messages inside its `with` block under `name`."""
        return PhaseScope(self._actor, str(name))


Protocol = Callable[[Node], Coroutine[Any, Any, Any]]
COROUTINES: tuple[type, ...] = (CoroutineType, waits.Wait)
"""What calling a protocol may give."""


def actor_of(node: Node) -> Actor:
    """For what drives a protocol in a lane of its own. A protocol itself must not call this."""
    return node._actor  # noqa: SLF001
