"""What `with node.phase(name):` enters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from icosian.actors import misuse

if TYPE_CHECKING:
    from icosian.actors.network import Tally
    from icosian.actors.node import Node


class PhaseScope:
    """A class of its own, so that the audit can tell it from the protocol's state."""

    __slots__ = ("_name", "_node", "_outer")

    def __init__(self, node: Node, name: str) -> None:
        self._node = node
        self._name = name
        self._outer: list[Tally] | None = None

    def __enter__(self) -> None:
        node = self._node
        self._outer = [*(self._outer or ()), node._phase]
        node._phase = node._net.enter(self._name, node._id)

    def __exit__(self, *_: object) -> None:
        assert self._outer
        self._node._phase = self._outer.pop()

    def __del__(self) -> None:
        if self._outer is None and not self._node._net.closed:
            misuse.phase_not_entered(self._node, self._name)
