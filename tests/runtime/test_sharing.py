"""No run lets nodes talk through an object that several of them were given."""

import itertools
import threading
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from types import MappingProxyType, SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from icosian import Deadlock, InputError, ModelViolation, graphs, run, sweep

RING = graphs.ring(4)


@dataclass(slots=True)
class Board:
    notes: list = field(default_factory=list)


CHANGES = [
    (list, lambda s: s.append(1)),
    (lambda: [[v] for v in range(99)], lambda s: s[50].append(1)),
    (lambda: [Board() for _ in range(99)], lambda s: s[50].notes.append(1)),
    (deque, lambda s: s.append(1)),
    (set, lambda s: s.add(1)),
    (lambda: {"a": ([0],)}, lambda s: s["a"][0].append(1)),
    (lambda: SimpleNamespace(x=0), lambda s: setattr(s, "x", 1)),
    (Board, lambda s: s.notes.append(1)),
    (lambda: np.zeros(3), lambda s: s.fill(1)),
    (lambda: np.zeros((3, 3))[:, 1], lambda s: s.fill(1)),
    (lambda: Random(1), lambda s: s.random()),
    (lambda: np.random.default_rng(1), lambda s: s.random()),
    (lambda: iter(range(9)), next),
    (nx.Graph, lambda s: s.add_edge(0, 1)),
]


@pytest.mark.parametrize(("make", "change"), CHANGES)
def test_changing_what_nodes_share_is_a_violation(make, change):
    async def through_inputs(node):
        change(node.input["shared"])

    async def through_params(node, shared):
        change(shared)

    async def through_a_default(node, shared=make()):  # noqa: B008
        change(shared)

    shared = make()
    with pytest.raises(ModelViolation, match=r"nodes 1 and 3 has changed.*through inputs"):
        run(
            through_inputs,
            RING,
            inputs={v: {"shared": shared if v % 2 else make()} for v in range(4)},
        )
    with pytest.raises(ModelViolation, match="the parameter shared"):
        run(partial(through_params, shared=make()), RING)
    with pytest.raises(ModelViolation, match="default argument of through_a_default"):
        run(through_a_default, RING)


def test_a_counter_and_a_callback_are_shared_state():
    async def protocol(node, call):
        call(node.id)

    for call in ([].append, partial(lambda counter, _: next(counter), itertools.count())):
        with pytest.raises(ModelViolation, match="shared"):
            run(partial(protocol, call=call), RING)


class Seen:
    def __init__(self, ids=set()):  # noqa: B006
        self.ids = ids


def note(id, *, ids=set()):  # noqa: B006
    ids.add(id)


@pytest.mark.parametrize("cheat", [lambda id: note(id), lambda id: Seen().ids.add(id)])
def test_a_helpers_default_is_caught_each_time_also_after_a_failed_run(cheat):
    async def protocol(node):
        cheat(node.id)
        if node.input:
            await node.receive()

    with pytest.raises(Deadlock):
        run(protocol, RING, inputs={0: True})
    for _ in range(2):
        with pytest.raises(ModelViolation, match="a default argument"):
            run(protocol, RING)


def test_every_trial_of_a_sweep_catches_it(tmp_path):
    async def protocol(node, seen):
        seen.add(node.id)

    rows = sweep(protocol, n=4, model="ring", params={"seen": set()}, trials=3, out=tmp_path / "s")
    assert [row["reason"]["code"] for row in rows] == ["model_violation"] * 3


def test_a_run_leaves_the_callers_inputs_as_they_were():
    async def protocol(node):
        node.input.append(node.id)
        return len(node.input)

    own, shared = {v: [] for v in range(4)}, dict.fromkeys(range(4), [])  # noqa: RUF024
    assert run(protocol, RING, inputs=own) == run(protocol, RING, inputs=own)
    with pytest.raises(ModelViolation):
        run(protocol, RING, inputs=shared)
    assert own == shared == {v: [] for v in range(4)}


def test_reading_what_is_shared_is_no_change():
    async def protocol(node, graph, path, lock):
        with lock:
            found = graph.degree[node.id], len(node.input.edges), nx.shortest_path(graph, 0, 1)
        return *found, str(path), len(path.parts), hash(path) * 0

    bound = partial(protocol, graph=nx.path_graph(4), path=Path("a", "b"), lock=threading.Lock())
    for audit in (False, True):
        result = run(bound, RING, inputs=dict.fromkeys(range(4), nx.path_graph(4)), audit=audit)
        assert result.outputs[0] == (1, 3, [0, 1], "a/b", 2, 0)


class Role:
    pass


LEADER, NOBODY = Role(), object()


def test_a_marker_keeps_its_identity():
    async def protocol(node):
        return node.input[0] is LEADER or node.input[0] is NOBODY

    inputs = {0: [LEADER], 1: [NOBODY], 2: [Role()], 3: MappingProxyType({0: LEADER})}
    assert run(protocol, RING, inputs=inputs).outputs == {0: True, 1: True, 2: False, 3: True}


def test_inputs_that_cannot_be_copied_may_only_be_read():
    async def protocol(node):
        return next(iter(node.input))

    assert run(protocol, RING, inputs={v: {v: 0}.keys() for v in range(4)}).outputs[3] == 3

    with pytest.raises(InputError, match="cannot be copied"):
        run(protocol, RING, inputs={v: (x for x in "ab") for v in range(4)})


def test_a_change_is_found_at_any_depth():
    deep = innermost = []
    for _ in range(5000):
        deep = [SimpleNamespace(inner=deep)]

    async def protocol(node, deep, graph):
        graph.to_networkx()
        if node.input:
            innermost.append(graph.m)

    bound = partial(protocol, deep=deep, graph=graphs.gnp(9, 0.5))
    run(bound, RING)
    with pytest.raises(ModelViolation, match="the parameter deep"):
        run(bound, RING, inputs={2: True})
