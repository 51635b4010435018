"""What `with node.phase(name):` enters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from icosian.actors import misuse

if TYPE_CHECKING:
    from icosian.actors.network import Tally
    from icosian.actors.port import Port


class PhaseScope:
    """A class of its own, so that the audit can tell it from the protocol's state."""

    __slots__ = ("_name", "_outer", "_port")

    def __init__(self, port: Port, name: str) -> None:
        self._port = port
        self._name = name
        self._outer: list[Tally] | None = None

    def __enter__(self) -> None:
        port = self._port
        self._outer = [*(self._outer or ()), port.phase]
        port.phase = port.driver.enter(self._name, port.id)

    def __exit__(self, *_: object) -> None:
        assert self._outer
        self._port.phase = self._outer.pop()

    def __del__(self) -> None:
        if self._outer is None and not self._port.net.closed:
            misuse.phase_not_entered(self._port, self._name)
