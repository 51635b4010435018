"""What the page is told of states, outputs, weights and faults."""

import json
import re
from pathlib import Path

import networkx as nx
import pytest

from examples.bfs import bfs
from examples.mst import boruvka
from icosian import Deadlock, ProtocolError, RoundLimit, TimeLimit, graphs, run, traces
from icosian.traces.summary import summarize
from icosian.view.page import render
from tests.helpers import Ping

pytestmark = pytest.mark.filterwarnings("ignore:.*the run failed in round")


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "t"


def data_of(trace, rounds=None):
    page = render(traces.read(trace), "", rounds, None)
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def keys_of(trace, rounds=None):
    return {key["id"]: key for key in data_of(trace, rounds)["shown"]["keys"]}


def last_texts(key):
    changes = key["changes"]
    return {v: key["texts"][at] for v, at in zip(changes[1::3], changes[2::3], strict=True)}


async def odd_nodes_wait(node):
    if node.id % 2:
        await node.receive(Ping)
    await node.next_round()


def test_weights_follow_their_edges_under_any_ids(trace):
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 7), ("b", "c", 2.5), ("a", "c", 2**70)])
    run(bfs, graph, weight="weight", ids={"a": 2, "b": 0, "c": 1}, trace=trace)
    assert traces.read(trace).header["weights"] == (2.5, 7, 2**70)
    assert data_of(trace)["shown"]["weights"] == [[0, 1, "2.5"], [0, 2, "7"], [1, 2, str(2**70)]]
    run(bfs, graphs.complete(3), trace=trace)
    assert traces.read(trace).header["weights"] is None


def test_neighbors_are_edges_by_label_and_amounts_are_not(trace):
    run(bfs, nx.path_graph("abcde"), trace=trace)
    keys = keys_of(trace)
    assert last_texts(keys["show.parent"]) == {0: "None", 1: "a", 2: "b", 3: "c", 4: "d"}
    assert keys["show.depth"]["numbers"] == [0, 1, 2, 3, 4]
    drawn = [id for id, key in keys.items() if key.get("likely")]
    assert drawn == ["show.parent", "output.parent", "output.children"]


@pytest.mark.parametrize("most_edges", [100, 0], ids=["graph kept", "graph left out"])
def test_a_number_that_is_a_neighbor_by_chance_is_only_offered(trace, monkeypatch, most_edges):
    monkeypatch.setattr("icosian.traces.writer.MOST_EDGES", most_edges)
    run(bfs, graphs.complete(6), trace=trace)
    keys = keys_of(trace)
    assert (keys["show.depth"]["likely"], keys["show.parent"]["likely"]) == (False, True)


def test_a_fragments_name_is_no_amount(trace):
    run(boruvka, nx.petersen_graph(), trace=trace)
    assert "numbers" not in keys_of(trace)["show.fragment"]


def test_a_range_starts_with_the_state_so_far_and_has_no_outputs(trace):
    run(bfs, nx.path_graph(8), trace=trace)
    keys = keys_of(trace, range(3, 5))
    assert list(keys) == ["show.depth", "show.parent"]
    assert keys["show.depth"]["changes"][::3] == [0, 0, 0, 1]


def test_outputs_skip_a_crashed_node_whatever_the_labels(trace):
    async def double(node):
        await node.next_round()
        return 2 * node.id

    labels = [frozenset({v}) for v in range(3)]
    ids = {label: id for id, label in enumerate(labels)}
    run(double, nx.path_graph(labels), ids=ids, crash={labels[1]: 2}, trace=trace)
    assert last_texts(keys_of(trace)["output"]) == {0: "0", 2: "4"}
    assert data_of(trace)["faults"]["crashes"] == [[1, 2]]


def test_a_deadlock_lists_those_that_neither_returned_nor_crashed(trace):
    with pytest.raises(Deadlock):
        run(odd_nodes_wait, nx.path_graph(6), crash={3: 2}, trace=trace)
    faults = data_of(trace)["faults"]
    assert (faults["stuck"], faults["atFault"]) == ([1, 5], [])


def test_a_round_limit_lists_the_sleepers_too(trace):
    async def restless(node):
        while node.id:
            await node.receive(Ping, until=node.round + node.id**5)

    with pytest.raises(RoundLimit):
        run(restless, nx.path_graph(3), max_rounds=5, trace=trace)
    read = traces.read(trace)
    list(read)
    assert read.result["reason"]["stuck"] == (1, 2)


def test_the_node_at_fault(trace):
    async def divide(node):
        return 1 / (node.id - 2)

    with pytest.raises(ProtocolError):
        run(divide, nx.path_graph(4), trace=trace)
    faults = data_of(trace)["faults"]
    assert (faults["stuck"], faults["atFault"]) == ([], [2])


def test_lost_and_delayed_mail(trace):
    async def talk(node):
        node.broadcast(Ping())
        for _ in range(5):
            node.log("tick")
            await node.next_round()

    fates = {(0, 1): None, (2, 1): 4}
    run(talk, nx.path_graph(3), adversary=lambda _, u, v, __: fates.get((u, v), 1), trace=trace)
    faults = data_of(trace)["faults"]
    assert (faults["lost"], faults["delayed"]) == ({"1": [[0, 1]]}, {"1": [[2, 1, 5]]})
    faults = data_of(trace, range(3, 9))["faults"]
    assert (faults["lost"], faults["delayed"]) == ({}, {"1": [[2, 1, 5]]})


def test_a_protocols_own_events_are_no_faults(trace):
    async def alarmist(node):
        node.log("crash")
        node.log("lost", to=0)

    run(alarmist, nx.path_graph(2), trace=trace)
    faults = data_of(trace)["faults"]
    assert (faults["crashes"], faults["lost"]) == ([], {})


def test_a_key_may_be_named_as_an_events_own(trace):
    async def phased(node):
        node.show(phase=7, round=9, node="x")

    run(phased, nx.path_graph(2), trace=trace)
    shown = {key["name"]: last_texts(key)[1] for key in keys_of(trace).values()}
    assert shown == {"phase_": "7", "round_": "9", "node_": "x"}


def test_format_1_has_its_page():
    data = data_of(Path(__file__).parents[1] / "fixtures" / "v1.trace")
    assert data["shown"]["weights"] == data["faults"]["stuck"] == []


@pytest.mark.parametrize("talks", [True, False])
def test_a_round_limit_is_summed_up_as_that_many_rounds(trace, talks):
    async def endless(node):
        while True:
            node.broadcast(Ping(), None if talks else ())
            await node.next_round()

    with pytest.raises(RoundLimit):
        run(endless, nx.path_graph(2), max_rounds=40, trace=trace)
    assert summarize(traces.read(trace))["rounds"] == 40


def test_a_time_limit_tells_the_running_node_from_those_that_wait(trace):
    async def spin(node):
        await node.sleep_until(7)
        while node.id == 1:
            pass
        if node.id:
            await node.receive()

    with pytest.raises(TimeLimit):
        run(spin, nx.path_graph(3), max_seconds=0.3, trace=trace)
    data = data_of(trace)
    assert (data["faults"]["stuck"], data["faults"]["atFault"]) == ([2], [1])
    assert "max_seconds" in data["texts"][data["frames"][-1]["text"]]
    assert summarize(traces.read(trace))["rounds"] == 6


def test_a_trace_that_on_round_ended_opens_with_a_warning(trace):
    def check(round, states):
        assert round < 2

    with pytest.raises(AssertionError):
        run(lambda node: node.next_round(), nx.path_graph(2), on_round=check, trace=trace)
    with pytest.warns(UserWarning, match="failed in round 2"):
        list(traces.read(trace))
