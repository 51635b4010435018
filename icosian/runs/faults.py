"""Turns a run's options for faults into its schedule."""

from collections.abc import Mapping
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief
from icosian.graphs.formats.source import opened
from icosian.runs.labels import by_address
from icosian.runtime.schedule import Adversary, Chance, Crashes, Schedule, Table
from icosian.runtime.topology import Topology


def schedule_of(options: Mapping[str, Any], topology: Topology) -> Schedule:
    crashes = _crashes(options["crash"], topology) if options["crash"] else {}
    if callable(adversary := options["adversary"]):
        return Adversary(crashes, adversary, topology.view.ids)
    if adversary:
        return Table(crashes, _table(adversary, topology))
    loss, delay = options["loss"] or 0, options["delay"] or 1
    return Chance(crashes, options["seed"], loss, delay) if loss or delay > 1 else Schedule(crashes)


def _crashes(asked: Mapping[Any, Any], topology: Topology) -> Crashes:
    labels = topology.labels
    crashes: dict[int, tuple[int, frozenset[int] | None]] = {}
    for address, crash in by_address("crash", asked, labels).items():
        if isinstance(crash, int):
            crashes[address] = crash, None
            continue
        round, receivers = crash
        row = topology.neighbors.get(address)  # Only the node's own rank has it, and needs it.
        neighbors = {labels[at]: at for at in row or ()}
        for label in receivers:
            if row is not None and label not in neighbors:
                raise InputError(
                    f"{as_option('crash')} lets the node {brief(labels[address])} send to "
                    f"{brief(label)}, which is no neighbor of it"
                )
        crashes[address] = round, frozenset(neighbors.get(label, -1) for label in receivers)
    return crashes


def load_table(path: str) -> dict[tuple[int, ...], int | None]:
    """An adversary as a mapping, from the rows that a record holds."""
    shape = "[round, sender, receiver, rounds]"
    table: dict[tuple[int, ...], int | None] = {}
    with opened(path) as source:
        if not isinstance(rows := source.json(), list):
            raise InputError(f"expected a JSON list of rows {shape}, as in [[1, 0, 2, null]]")
        for number, row in enumerate(rows, 1):
            match row:
                case [int(round), int(sender), int(receiver), int() | None as rounds] if (
                    bool not in map(type, row)
                    and min(round - 1, sender, receiver, 0 if rounds is None else rounds - 1) >= 0
                ):
                    if table.setdefault((round, sender, receiver), rounds) != rounds:
                        raise InputError(f"row {number} gives the message {row[:3]} a second fate")
                case _:
                    raise InputError(
                        f"row {number} must be {shape}: a round from 1, two ids, and rounds "
                        f"from 1 or null; not {brief(row)}"
                    )
    return table


def _table(asked: Mapping[Any, int | None], topology: Topology) -> dict[Any, int | None]:
    table = {}
    for (round, *ids), rounds in asked.items():
        entry = f"{as_option('adversary')} has {(round, *ids)}, but"
        sender, receiver = map(topology.view.address_of, ids)
        if sender is None or receiver is None:
            raise InputError(f"{entry} no node has the id {ids[sender is not None]}")
        if receiver not in topology.neighbors.get(sender, (receiver,)):
            raise InputError(f"{entry} there is no edge between the ids {ids[0]} and {ids[1]}")
        table[round, sender, receiver] = rounds
    return table
