"""What a protocol is shown of the network, in place of the engine's addresses.

A node calls each neighbor by a *name*: its id, or else the number of the port that leads to it. An
actor and its lanes hold only names, so they have nothing else to give away. Mail is translated at
the barrier: from names to addresses as it leaves, and back as it arrives.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, Literal

from icosian.actors.messages.fields import Size

Knowledge = Literal["KT1", "KT0", "anonymous"]


class View:
    def __init__(
        self,
        n: int,
        id_space: int | None = None,
        ids: Sequence[int] | None = None,
        knowledge: Knowledge = "KT1",
        ports: Mapping[int, Sequence[int]] | None = None,
        knows_size: bool = True,
    ) -> None:
        """`ids` has each address's id, and rises. `ports` has its neighbors' addresses, by port."""
        self.size = Size(n, id_space or n)
        self.ids = ids or range(n)
        self.knowledge = knowledge
        self.ports = ports
        self.knows_size = knows_size
        self.renames = ids is not None or ports is not None
        """Whether names differ from addresses."""
        self._ports_to: dict[int, dict[int, int]] = {}

    def address_of(self, id: int) -> int | None:
        address = bisect_left(self.ids, id)
        return address if address < len(self.ids) and self.ids[address] == id else None

    def names(self, neighbors: Sequence[int]) -> tuple[int, ...]:
        """What a node calls the neighbors with these addresses, which are all that it has."""
        if self.ports is not None:
            return tuple(range(len(neighbors)))
        return tuple(map(self.ids.__getitem__, neighbors))

    def addresses(self, sender: int, names: Sequence[int]) -> tuple[int, ...]:
        """Those of the neighbors that the sender calls so, sorted."""
        if self.ports is not None:
            return tuple(sorted(map(self.ports[sender].__getitem__, names)))
        return tuple([bisect_left(self.ids, id) for id in names])

    def letters(self, receiver: int, letters: Sequence[tuple[int, Any]]) -> list[tuple[int, Any]]:
        """One round's mail as the receiver sees it: under its senders' names, and in that order."""
        if self.ports is None:
            return [(self.ids[sender], message) for sender, message in letters]
        if (port_to := self._ports_to.get(receiver)) is None:
            port_to = {address: port for port, address in enumerate(self.ports[receiver])}
            self._ports_to[receiver] = port_to
        return sorted(
            [(port_to[sender], message) for sender, message in letters], key=itemgetter(0)
        )

    def id_behind(self, address: int, name: int) -> int | None:
        """The id of the node that this one calls so. None for a port that it does not have."""
        if self.ports is None:
            return name
        row = self.ports[address]
        return self.ids[row[name]] if 0 <= name < len(row) else None
