"""A lane: a protocol that another protocol drives, inside one node's task.

It has a `Node`, a port and a driver of its own, so every rule holds within it. Nothing that it
sends is counted, or reaches the network, until whoever drives it sends that on.
"""

import types
from collections.abc import Coroutine, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from icosian.actors import misuse
from icosian.actors.inbox import Inbox, Letter, Overflow
from icosian.actors.message import Message
from icosian.actors.network import Driver
from icosian.actors.node import COROUTINES, Node, Protocol, port_of
from icosian.actors.port import Port
from icosian.actors.wording import brief


class Lane:
    __slots__ = ("_coroutine", "_outer", "node", "port", "result")

    def __init__(self, node: Node, protocol: Protocol, round: int) -> None:
        self._outer = outer = port_of(node)
        self.port = port = Port(outer.id, outer.neighbors, outer.net, Driver(round))
        port.task, port.phase = outer.task, port.driver.enter(outer.phase.name, outer.id)
        port.driver.counts_pulses = outer.driver.counts_pulses
        self.node = Node(port)
        self.result: Any = None
        if callable(protocol):
            port.coroutine = self._coroutine = protocol(self.node)
        if type(port.coroutine) not in COROUTINES:
            raise TypeError(f"a lane runs an async function of one node, not {brief(protocol)}")

    @property
    def is_live(self) -> bool:
        return self.port.task is not None

    @property
    def until(self) -> int | None:
        """The round in which it wakes without mail."""
        return self.port.until if self.is_live else None

    def offer(self, round: int, letters: list[Letter], quiet: bool = False) -> bool:
        """Starts a round of the lane's, and says whether it must `run` in it."""
        port = self.port
        port.driver.round = round
        if quiet:
            port.until = round
        return (
            self.is_live and (bool(letters) or port.until == round) and port.accept(letters, None)
        )

    @types.coroutine
    def run(self) -> Generator[Any, Any, list[tuple[tuple[int, ...], Message, str]]]:
        """Runs it until it waits or returns. Gives each send's receivers, message and phase."""
        port, coroutine = self.port, self._coroutine
        try:
            awaited = coroutine.send(None)
            while awaited is not port:  # Such as `asyncio.sleep`, which the task must see.
                if isinstance(awaited, Port):
                    raise misuse.outside_its_lane(port)
                try:
                    yield awaited
                except BaseException as error:
                    awaited = coroutine.throw(error)
                else:
                    awaited = coroutine.send(None)
        except StopIteration as stop:
            self.result = stop.value
            port.close()
        if type(self.result) in COROUTINES:
            code = getattr(coroutine, "cr_code", None)
            place = code and (code.co_filename, code.co_firstlineno)
            self.result.close()
            raise misuse.never_awaited(port, self.result.__qualname__, place)
        sends, port.driver.outbox = port.driver.outbox, []
        return [(receivers, letter[1], phase.name) for letter, receivers, _, phase in sends]

    def count_under(self, phase: str | None = None) -> None:
        """Puts the outer node in this phase, or else in the lane's present one."""
        outer, name = self._outer, self.port.phase.name if phase is None else phase
        if outer.phase.name != name:
            outer.phase = outer.driver.enter(name, outer.id)

    def close(self) -> None:
        if self.is_live:
            self.port.cut_off()
        self._coroutine.close()
        self.port.close()


@contextmanager
def lanes_of(node: Node, protocols: Sequence[Protocol], round: int) -> Iterator[list[Lane]]:
    """However the block ends, each lane's `finally` clauses have run after it."""
    given: Sequence[object] = protocols
    if called := [one for one in given if isinstance(one, Coroutine)]:
        for coroutine in called:
            coroutine.close()
        raise TypeError("pass a lane's protocol without calling it: write f, or partial(f, root=3)")
    outer = port_of(node)
    with ExitStack() as stack:
        stack.callback(setattr, outer, "phase", outer.phase)
        stack.callback(note_wait, node)
        stack.callback(setattr, outer, "lanes", ())
        lanes = []
        for protocol in protocols:
            lanes.append(lane := Lane(node, protocol, round))
            stack.callback(lane.close)
        outer.lanes = tuple(lane.port for lane in lanes)
        yield lanes


def note_wait(node: Node) -> None:
    """Tells the host whether this node would only go on pulsing, if no lane ever got mail."""
    port = port_of(node)
    if port.driver is port.net.driver:
        if _only_pulses(port):
            port.net.idle.add(port.id)
        else:
            port.net.idle.discard(port.id)


def _only_pulses(port: Port) -> bool:
    any_live = False
    for lane in port.lanes:
        if lane.task is not None:
            if not (lane.until is None if lane.driver.counts_pulses else _only_pulses(lane)):
                return False
            any_live = True
    return any_live


def is_synchronized(port: Port) -> bool:
    return port.driver.counts_pulses or any(map(is_synchronized, port.lanes))


def last_call(node: Node) -> tuple[type | None, int]:
    """What `drop_from_now` was last told."""
    return port_of(node).stale, port_of(node).stale_since


def drop_from_now(node: Node, kind: type[Message], entry: int) -> None:
    """Mail of this type is for lanes that began in round `entry`, and have all ended."""
    port_of(node).stale, port_of(node).stale_since = kind, entry


def put_back(node: Node, letters: list[Letter]) -> None:
    """Returns letters to the head of the node's queues, as if they had never been read."""
    if letters:
        port = port_of(node)
        later = port.inbox.take((Message,)) if port.inbox else []
        port.inbox = Inbox(port.net.queue_size)
        try:
            port.inbox.accept(letters + later, ())
        except Overflow as overflow:
            raise misuse.queue_full(port, *overflow.args) from None


class Pulses:
    """What a synchronizer tells the host, and no node can read.

    Its pulses never end by themselves, so the host could not otherwise see a deadlock under them.
    """

    def __init__(self, node: Node, lane: Lane) -> None:
        self._port = port_of(node)
        lane.port.driver.counts_pulses = True

    @staticmethod
    def drive(node: Node) -> bool:
        """Whether this node's rounds are pulses already."""
        return port_of(node).driver.counts_pulses

    def in_flight(self, messages: int) -> None:
        """Adds to the protocol's own messages that have yet to reach a lane."""
        self._port.net.pulsed += messages
