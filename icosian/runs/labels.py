"""Turns a user's graph, with its labels, into the topology of addresses that the runtime takes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from icosian.actors.errors import InputError
from icosian.actors.wording import as_flags, as_option, brief
from icosian.graphs.adjacency import neighbor_lists
from icosian.graphs.formats.source import opened
from icosian.graphs.graph import Graph
from icosian.runtime.topology import Topology

_FEW_NODES = 64


def topology_of(
    graph: Graph, options: Mapping[str, Any], own: NDArray[np.bool_] | None
) -> Topology:
    """`own` marks the addresses that this process runs, where that is not all."""
    labels = graph.labels
    if (ids := _ids(labels, options)) is not None:
        by_id = list(labels)
        for at, id in enumerate(ids):
            by_id[id] = labels[at]
        labels = tuple(by_id)
    rows, weights = neighbor_lists(graph, ids, own)
    return Topology(len(labels), graph.m, labels, rows, weights)


def by_address(option: str, mapping: Any, labels: Sequence[Any]) -> dict[int, Any]:
    if mapping is None:
        return {}
    _check_keys(option, mapping, labels)
    return {address: mapping[label] for address, label in enumerate(labels) if label in mapping}


def _ids(labels: Sequence[Any], options: Mapping[str, Any]) -> Sequence[int] | None:
    """The id of each label, or None where that is its position."""
    n, asked = len(labels), options["ids"]
    if asked == "sorted":
        return None
    if asked == "random":
        return (_remembered if n <= _FEW_NODES else _shuffled)(f"{options['seed']}/ids", n)
    _check_keys("ids", asked, labels)
    if sorted(asked.values()) != list(range(n)):
        raise InputError(f"{as_option('ids')} must give every label its own id in 0..{n - 1}")
    return [int(asked[label]) for label in labels]


def _shuffled(seed: str, n: int) -> tuple[int, ...]:
    return tuple(Random(seed).sample(range(n), n))


# Seeding a generator takes longer than all else in a small topology.
_remembered = lru_cache(maxsize=64)(_shuffled)


def _check_keys(option: str, mapping: Mapping[Any, Any], labels: Sequence[Any]) -> None:
    labeled = set(labels)
    for key in mapping:
        if key not in labeled:
            cause = f"{as_option(option)} has the key {brief(key)}, which is no label of the graph"
            is_a_list = option == "crash" and as_flags.get() and ":" in str(key)
            raise InputError(cause + ": repeat the flag for each node" * is_a_list)


def load_by_label(path: str, labels: Sequence[Any]) -> dict[Any, Any]:
    """A JSON object whose keys are the labels, as text."""
    with opened(path) as source:
        values = source.json()
        if not isinstance(values, dict):
            raise InputError('expected a JSON object with labels as keys, as in {"17": 1}')
    return with_labels(values, labels)


def with_labels(values: Mapping[Any, Any], labels: Sequence[Any]) -> dict[Any, Any]:
    """Turns keys that are labels as text into those labels."""
    by_text = {normalize("NFC", str(label)): label for label in labels}
    by_text |= {str(label): label for label in labels}
    return {
        by_text.get(key, by_text.get(normalize("NFC", key), key))
        if isinstance(key, str)
        else key: value
        for key, value in values.items()
    }
