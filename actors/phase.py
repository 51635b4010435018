"""What `with node.phase(name):` enters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from icosian.actors.diagnostics import misuse

if TYPE_CHECKING:
    from icosian.actors.actor import Actor
    from icosian.actors.state import PhaseCount


class PhaseScope:
    """A class of its own, so that the audit can tell it from the protocol's state."""

    __slots__ = ("_actor", "_name", "_outer")

    def __init__(self, actor: Actor, name: str) -> None:
        self._actor = actor
        self._name = name
        self._outer: list[PhaseCount] | None = None

    def __enter__(self) -> None:
        actor = self._actor
        self._outer = [*(self._outer or ()), actor.phase]
        actor.phase = actor.driver.enter(self._name, actor.address)

    def __exit__(self, *_: object) -> None:
        assert self._outer
        self._actor.phase = self._outer.pop()

    def __del__(self) -> None:
        if self._outer is None and not self._actor.run.closed:
            misuse.phase_not_entered(self._actor, self._name)
