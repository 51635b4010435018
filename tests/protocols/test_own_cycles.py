import pickle
from functools import partial

import networkx as nx
import pytest

from icosian import (
    IcosianError,
    InputError,
    Message,
    explore,
    find_cycle,
    finds_cycle,
    graphs,
    run,
    sweep,
    traces,
    verify,
)
from icosian.view.page import render

RING = {v: ((v - 1) % 6, (v + 1) % 6) for v in range(6)}
TRIANGLES = {v: tuple(u for u in range(6) if u != v and u // 3 == v // 3) for v in range(6)}


class Hello(Message):
    pass


@finds_cycle
async def claim(node, claims=RING):
    return claims[node.id]


@finds_cycle
async def those_who_greet(node):
    node.broadcast(Hello())
    return [sender for sender, _ in await node.next_round()]


@pytest.mark.parametrize("options", [{}, {"id_space": 2**62, "ids": "random"}, {"delay": 3}])
def test_a_marked_protocol_gives_a_verified_cycle_under_the_labels(options):
    ring = nx.cycle_graph("abcdefg")
    result = find_cycle(ring, those_who_greet, **options)
    assert result.status == "found" and verify(ring, result.cycle) is None
    assert result.messages >= 14 and result.counters == {}


def test_the_proofs_come_first_and_none_is_not_found():
    assert find_cycle(graphs.path(6), claim).status == "impossible"
    none = partial(claim, claims=dict.fromkeys(RING))
    assert find_cycle(graphs.ring(6), none).status == "not_found"


@pytest.mark.parametrize(
    ("graph", "claims", "why"),
    [
        (graphs.complete(6), TRIANGLES, "node 0 is on a cycle of only 3 of the 6 nodes"),
        (graphs.ring(6), TRIANGLES, "node 0 names node 2, which is not its neighbor"),
        (graphs.ring(6), RING | {3: (2, 0)}, "node 3 names node 0, which is not its neighbor"),
        (graphs.ring(6), RING | {3: (3, 4)}, "node 3 names node 3, which is not its neighbor"),
        (nx.cycle_graph([0, 2, 1, 3, 4, 5]), RING, "node 0 names node 1, which is not its"),
        (graphs.complete(6), RING | {3: (2, 0)}, "node 3 names node 0, which does not name it"),
        (graphs.ring(6), RING | {2: None, 4: None}, "node 2 returned None"),
        *(
            (graphs.ring(6), RING | {1: odd}, "node 1 returned .*, not the ids of two neighbors")
            for odd in (0, (0,), (0, 0), (0, 2, 3), (0, 9), (0, None), "02", (0.0, 2.0), (-6, 2))
        ),
    ],
)
def test_a_false_cycle_names_the_first_node_at_fault(graph, claims, why):
    with pytest.raises(IcosianError, match=why) as caught:
        find_cycle(graph, partial(claim, claims=claims))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_run_ignores_the_mark_and_find_cycle_needs_it():
    async def unmarked(node):
        return node.neighbors

    assert run(claim, graphs.path(6)).outputs == RING
    with pytest.raises(InputError, match="marked with"):
        find_cycle(graphs.ring(6), unmarked)
    with pytest.raises(InputError, match="every node and message"):
        find_cycle(graphs.ring(6), claim, loss=0.1)


def test_a_sweep_calls_a_false_cycle_wrong():
    rows = sweep(those_who_greet, n=6, model=["ring", "complete", "path"], trials=1, jobs=1)
    statuses = {row["graph"]["model"]: row["status"] for row in rows}
    assert statuses == {"ring": "found", "complete": "wrong", "path": "impossible"}


def test_explore_finds_the_smallest_false_cycle():
    case = explore(those_who_greet, n=[3, 4]).counterexample
    assert (case.graph.n, case.graph.m, case.reason.code) == (4, 5, "false_cycle")
    assert case.result is None and isinstance(case.error, IcosianError)


def test_the_page_ends_with_the_cycle(tmp_path):
    find_cycle(graphs.ring(6), those_who_greet, trace=tmp_path / "t")
    page = render(traces.read(tmp_path / "t"), "", None, None)
    assert "a Hamiltonian cycle of all 6 nodes" in page


def test_the_command_verifies_and_saves_the_cycle(cli, tmp_path):
    protocol = f"{__file__}:those_who_greet"
    done = cli("run --n 5 --json --model ring --out cycle.txt", protocol)
    assert (done.status, done.json["status"], "outputs" in done.json) == (0, "found", False)
    assert (tmp_path / "cycle.txt").read_text().split() == list(map(str, done.json["cycle"]))
    false = cli("run --n 5 --json --model complete --trace t", protocol)
    assert (false.status, false.json["status"], false.json["messages"]) == (1, "wrong", 20)
    assert false.json["cycle"] is None and false.json["outputs"]["0"] == [1, 2, 3, 4]
    assert "no Hamiltonian cycle" in cli("trace t").out and cli("view t --out p.html").status == 0
