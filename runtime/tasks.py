"""The lifetimes of the nodes' tasks: how each starts, and ends by a return, an error or a crash."""

import asyncio
from typing import Any

from icosian.actors import misuse
from icosian.actors.network import Network
from icosian.actors.node import COROUTINES, Node, Protocol
from icosian.actors.port import Port
from icosian.runtime import diagnose


class Tasks:
    def __init__(self, protocol: Protocol, net: Network) -> None:
        self.live: dict[asyncio.Task[Any], Port] = {}
        self.outputs: dict[int, Any] = {}
        self._protocol = protocol
        self._net = net
        self._crashed: list[asyncio.Task[Any]] = []

    def start(self, port: Port) -> None:
        """The task takes its first step when the loop next turns."""
        try:
            port.coroutine = coroutine = self._protocol(Node(port))
        except Exception as error:
            self._net.fail(diagnose.raised(port, error, before_task=True))
            return
        if type(coroutine) not in COROUTINES:
            raise diagnose.not_async(self._protocol)
        # Not `create_task`: a loop's eager task factory would start the node too soon.
        port.task = task = asyncio.Task(coroutine, loop=self._net.loop, name="node")
        self.live[task] = port

    def retire(self, task: asyncio.Task[Any]) -> None:
        """For a task that is done."""
        net, port = self._net, self.live.pop(task)
        net.undelivered += port.close()
        net.rngs.pop(port.id, None)
        try:
            self.outputs[port.id] = output = task.result()
        except BaseException as error:
            if not net.closed:
                net.fail(diagnose.raised(port, error))
        else:
            if type(output) in COROUTINES:
                misuse.never_awaited(port, output.__qualname__, diagnose.definition(self._protocol))
                output.close()

    def crash(self, port: Port) -> None:
        net = self._net
        net.crashed.append(port.id)
        net.idle.discard(port.id)
        if net.listening:
            net.events.append((port.id, port.phase.name, "crash", {}))
        port.cut_off()
        if port.task is not None:
            del self.live[port.task]
            self._crashed.append(port.task)
            port.task.cancel()
        net.undelivered += port.close()

    def halt(self) -> None:
        """Cancels every node, so that none runs further when the loop turns again."""
        self._net.closed = True
        for task in list(self.live):
            task.cancel()

    async def end(self) -> None:
        # A protocol may swallow a cancellation, so ask more than once, but not forever.
        for _ in range(5):
            self.halt()
            for task in await _done_soon(self.live):
                if task in self.live:
                    self.retire(task)
        for task in await _done_soon(self._crashed):
            if not task.cancelled():
                task.exception()  # Like all else that a crashed node does, it is ignored.


async def _done_soon(tasks: Any) -> set[asyncio.Task[Any]]:
    return (await asyncio.wait(tasks, timeout=1))[0] if tasks else set()
