"""Completes the error that ends a run, with what all ranks' nodes were doing."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from icosian.actors.errors import Deadlock, RoundLimit, RunError, add_label
from icosian.actors.network import Network
from icosian.actors.port import Port
from icosian.actors.snapshot import ReadOnly
from icosian.runtime import stuck
from icosian.runtime.observers.states import by_label


def complete(
    error: RunError,
    net: Network,
    labels: Sequence[Any],
    live: Iterable[Port],
    outputs: Mapping[int, Any],
    gather: Callable[[Any], list[Any]],
) -> RunError:
    is_stuck = isinstance(error, Deadlock | RoundLimit)
    crashed, lost_to = set[int](), Counter[int]()
    for ids, lost in gather((net.crashed, net.lost_to)):
        crashed.update(ids)
        lost_to.update(lost)
    own = [
        replace(waiter, crashed=sorted(crashed.intersection(port.neighbors)), lost=lost_to[port.id])
        for port in (live if is_stuck else ())
        for waiter in stuck.waiters(port)
    ]
    all_outputs, states, waiting = zip(*gather((outputs, net.states, own)), strict=True)
    error.outputs = by_label(labels, *all_outputs)
    error.states = ReadOnly(by_label(labels, *states))
    lines = stuck.describe([waiter for part in waiting for waiter in part])
    error.args = (error.args[0] + lines, *error.args[1:])
    add_label(error, labels[error.node])
    return error
