"""Gives a graph's nodes their addresses, ids and ports, as the options ask."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icosian.actors.errors import InputError
from icosian.actors.view import View
from icosian.actors.wording import as_option, brief
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.graph import Graph
from icosian.runs.labels import check_keys
from icosian.runtime.topology import Topology

_FEW_NODES = 64
Rows = Mapping[int, Sequence[int]]


def topology_of(
    graph: Graph, options: Mapping[str, Any], own: NDArray[np.bool_] | None
) -> Topology:
    """`own` marks the addresses that this process runs, where that is not all."""
    labels, n = graph.labels, graph.n
    if (space := options["id_space"]) is not None and space < n:
        raise InputError(f"{as_option('id_space', space)} has too few ids for {n:,} nodes")
    if (addresses := _addresses(labels, options)) is not None:
        by_address = list(labels)
        for at, address in enumerate(addresses):
            by_address[address] = labels[at]
        labels = tuple(by_address)
    rows, weights = neighbor_lists(graph, addresses, own)
    if options["knowledge"] == "KT1" and space is None and options["know_size"]:
        return Topology(n, graph.m, labels, rows, weights, _usual_view(n))
    ports = None if options["knowledge"] == "KT1" else _ports(graph, labels, rows, options)
    view = View(n, space, _ids(n, options), options["knowledge"], ports, options["know_size"])
    return Topology(n, graph.m, labels, rows, weights, view)


_usual_view = lru_cache(maxsize=16)(View)


def _addresses(labels: Sequence[Any], options: Mapping[str, Any]) -> Sequence[int] | None:
    """Each label's address, which is the rank of its id; or None where that is its position."""
    n, asked = len(labels), options["ids"]
    if asked == "sorted":
        return None
    if asked == "random":
        return (_remembered if n <= _FEW_NODES else _shuffled)(f"{options['seed']}/ids", n)
    check_keys("ids", asked, labels)
    space = options["id_space"] or n
    owners: dict[int, Any] = {}
    rule = f"{as_option('ids')} must give every label its own id in 0..{space - 1}"
    for label in labels:
        if (id := asked.get(label)) is None or id >= space:
            hint = f"; for larger ids, set {as_option('id_space')}" * (id is not None)
            raise InputError(
                f"{rule}, and gives {brief(label)} {'none' if id is None else id}{hint}"
            )
        if owners.setdefault(id, label) != label:
            raise InputError(f"{rule}, and gives {id} to {brief(owners[id])} and {brief(label)}")
    ranks = {id: rank for rank, id in enumerate(sorted(owners))}
    return [ranks[asked[label]] for label in labels]


def _shuffled(seed: str, n: int) -> tuple[int, ...]:
    return tuple(Random(seed).sample(range(n), n))


# Seeding a generator takes longer than all else in a small topology.
_remembered = lru_cache(maxsize=64)(_shuffled)


def _ids(n: int, options: Mapping[str, Any]) -> Sequence[int] | None:
    """By address, or None where they are the addresses."""
    if (space := options["id_space"]) is None:
        return None
    if isinstance(options["ids"], Mapping):
        return sorted(options["ids"].values())
    return drawn_ids(n, space, options["seed"])


def drawn_ids(n: int, space: int | None, seed: int) -> Sequence[int]:
    """Sorted."""
    return range(n) if space is None else sorted(Random(f"{seed}/id_space").sample(range(space), n))


def ids_of(labels: Sequence[Any], options: Mapping[str, Any]) -> list[int]:
    """The id that a run gives each of its graph's labels."""
    by_address = _ids(len(labels), options) or range(len(labels))
    return [by_address[at] for at in _addresses(labels, options) or range(len(labels))]


def _ports(graph: Graph, labels: Sequence[Any], rows: Rows, options: Mapping[str, Any]) -> Rows:
    """Each node's neighbors, in the order of its ports."""
    if (asked := options["ports"]) in (None, "random"):
        seed = options["seed"]
        return {at: Random(f"{seed}/ports/{at}").sample(row, len(row)) for at, row in rows.items()}
    if asked == "oriented":
        asked = _oriented(graph)
    check_keys("ports", asked, labels)
    addresses = {label: address for address, label in enumerate(labels)}
    ports = {}
    for address, row in rows.items():
        listed = asked.get(labels[address], ())
        ports[address] = [addresses.get(label, -1) for label in listed]
        if sorted(ports[address]) != list(row):
            raise InputError(
                f"{as_option('ports')} must list each neighbor of the node "
                f"{brief(labels[address])} once: "
                f"those are {brief([labels[at] for at in row])}, not {brief(listed)}"
            )
    return ports


def _oriented(graph: Graph) -> dict[Any, tuple[Any, Any]]:
    """Port 0 leads from the first label to its first neighbor, and on round the ring."""
    labels, rows = graph.labels, neighbor_lists(graph)[0]
    refusal = f"{as_option('ports', 'oriented')} is for rings, and the node"
    for at, row in rows.items():
        if len(row) != 2:
            raise InputError(f"{refusal} {brief(labels[at])} has degree {len(row)}, not 2")
    ports: dict[Any, tuple[Any, Any]] = {}
    here, behind = 0, rows[0][1] if rows else 0
    while rows and labels[here] not in ports:
        ahead = sum(rows[here]) - behind
        ports[labels[here]] = labels[ahead], labels[behind]
        here, behind = ahead, here
    for label in labels:
        if label not in ports:
            raise InputError(f"{refusal} {brief(label)} is not connected to {brief(labels[0])}")
    return ports
