import json
import pickle
import random
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from icosian import Deadlock, InputError, ProtocolError, RoundLimit, run, toolkit
from tests.helpers import Ping, Pong, capture

PATH = nx.path_graph("abc")


async def count_up(node):
    seen = []
    for round in (1, 2, 5)[: node.id + 1]:
        await node.sleep_until(round)
        seen.append(round)
        if node.id:
            node.show(seen=seen, id=node.id)
    seen.clear()


def test_states_are_read_only_snapshots_of_the_nodes_that_show_something():
    history = {}
    result = run(count_up, PATH, on_round=history.__setitem__, shuffle=1)
    assert {round: [s["seen"] for s in states.values()] for round, states in history.items()} == {
        1: [[1], [1]],
        2: [[1, 2], [1, 2]],
        5: [[1, 2], [1, 2, 5]],
    }
    assert result.states == history[5] == pickle.loads(pickle.dumps(result)).states
    assert list(result.states) == ["b", "c"] and (result.messages, result.rounds) == (0, 4)
    for mapping in (result.states, result.states["b"]):
        with pytest.raises(TypeError, match="read-only"):
            mapping["x"] = 1


def test_only_changes_are_logged():
    async def protocol(node):
        node.show(a=1, event="e", array=np.zeros(2))
        node.show(a=1)
        node.show(a=True, event="e")

    log, events = capture()
    run(protocol, nx.path_graph(1), log=log)
    assert [e["event"] for e in events] == ["state"] * 2 and events[0]["event_"] == "e"
    assert events[1].keys() - {"event", "round", "node", "phase", "log_level"} == {"a"}


@pytest.mark.parametrize(
    "error", [AssertionError("no"), pytest.fail.Exception("no"), SystemExit(3)]
)
def test_what_on_round_raises_reaches_the_caller_as_it_is(error):
    def invariant(round, states):
        if round == 2:
            raise error

    with pytest.raises(type(error)) as raised:
        run(count_up, PATH, on_round=invariant)
    assert raised.value is error


@pytest.mark.parametrize(
    ("line", "status", "ending"),
    [
        ("assert round < 2", 1, ("wrong", "check_failed")),
        ("1 / (2 - round)", 3, ("error", "check_error")),
    ],
)
def test_the_command_tells_what_on_round_raised_and_when(cli, line, status, ending):
    Path("w.py").write_text(f"def watch(round, states):\n    {line}")
    done = cli("run dra --n 20 --on-round w.py:watch --json --trace t")
    assert cli("trace t --json").json["reason"] == done.json["reason"]
    assert cli("view t --out p.html").status == 0 and "w.py:2" in Path("p.html").read_text("utf-8")
    assert (done.status, (done.json["status"], done.json["reason"]["code"])) == (status, ending)
    assert "round 2: the function of --on-round raised" in done.err and "w.py:2" in done.err
    assert cli("bench dra --n 20 --on-round w.py:watch").status == 3


def test_on_round_is_a_flag_too(cli):
    Path("w.py").write_text("def watch(round, states): print('saw', round)")
    done = cli("run dra --n 20 --on-round w.py:watch --json")
    assert done.err.count("saw 1\n") == 1 and done.json["options"]["on_round"] == "w.py:watch"


def test_an_error_has_the_states_and_the_outputs_so_far():
    async def protocol(node):
        node.show(id=node.id)
        await node.sleep_until(1 + node.id)
        return 1 / (node.id - 1)

    with pytest.raises(ProtocolError) as raised:
        run(protocol, PATH)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.outputs, error.states["c"]) == ({"a": -1}, {"id": 2})


async def helper(node):
    await node.receive(Pong, until=node.input)


async def stuck(node):
    node.show(tries=node.id)
    node.broadcast(Ping())
    if node.id:
        await helper(node)
    else:
        await toolkit.barrier(node, toolkit.Tree(None, (1,), 0, 0, 1, 2))


@pytest.mark.parametrize(("error", "until"), [(Deadlock, None), (RoundLimit, 50)])
def test_a_stuck_run_gives_each_groups_calls_state_and_unread_mail(error, until):
    with pytest.raises(error) as raised:
        run(stuck, PATH, inputs=dict.fromkeys("bc", until), max_rounds=9)
    lines = [line.strip() for line in str(raised.value).splitlines()[1:] if "File" not in line]
    assert lines[:4] == [
        "2 nodes (the first is 1) wait for Pong, with 3 Ping unread",
        "await helper(node)",
        "await node.receive(Pong, until=node.input)",
        "Node 1 shows tries=1",
    ]
    assert "toolkit's barrier" in lines[4] and lines[5].startswith("await toolkit.barrier")


def test_on_round_cannot_change_what_a_node_shows():
    def meddle(round, states):
        for state in states.values():
            state["seen"].clear()

    assert run(count_up, PATH, on_round=meddle).states == run(count_up, PATH).states


def test_an_async_on_round_is_refused_since_it_would_check_nothing():
    async def check(round, states):
        raise AssertionError

    with pytest.raises(InputError, match="async def"):
        run(count_up, PATH, on_round=check)


def test_on_round_is_called_though_it_is_false():
    class Rounds(list):
        def __call__(self, round, _):
            self.append(round)

    run(lambda node: node.next_round(), PATH, on_round=(rounds := Rounds()))
    assert rounds == [1, 2]


async def show_in_turn(node):
    await node.sleep_until(node.input)
    node.show(turn=node.input)


def turns(n):
    return dict(enumerate(random.Random(n).sample(range(1, n + 1), n)))


@pytest.mark.parametrize("n", [1, 32, 33, 1100])
def test_kept_states_stay_as_they_were_in_order_of_id(n):
    history, inputs = {}, turns(n)
    run(show_in_turn, nx.empty_graph(n), inputs=inputs, on_round=history.__setitem__)
    for round in {1, n // 2 + 1, n}:
        states = history[round]
        expected = {v: {"turn": turn} for v, turn in inputs.items() if turn <= round}
        assert expected == states == pickle.loads(pickle.dumps(states)) and len(states) == round
        assert repr(states) == repr(expected) and json.dumps(dict(states)) == json.dumps(expected)
        assert list(states.values()) == list(expected.values())
        assert [v for v in range(-1, n + 1) if v in states] == list(expected)
        with pytest.raises(TypeError, match="read-only"):
            states[0] = {}


def test_a_round_costs_what_changed_even_if_all_states_are_kept():
    class Label(int):
        hashed = 0

        def __hash__(self):
            Label.hashed += 1
            return int(self)

    def work(n):
        graph, history, Label.hashed = nx.empty_graph(map(Label, range(n))), {}, 0
        tracemalloc.start()
        try:
            run(show_in_turn, graph, inputs=turns(n), on_round=history.__setitem__)
            return np.array([Label.hashed, tracemalloc.get_traced_memory()[0]])
        finally:
            tracemalloc.stop()

    work(2)  # Imports would count as memory.
    assert all(work(1000) < 25 * work(100))  # That is n log n, where n² would give 100.


def test_a_value_is_not_copied_again_when_another_changes():
    class Costly:
        copies = 0

        def __deepcopy__(self, memo):
            Costly.copies += 1
            return Costly()

    async def protocol(node):
        node.show(table=Costly())
        for step in range(9):
            node.show(step=step)
            await node.next_round()

    run(protocol, nx.path_graph(1), on_round=lambda round, states: None)
    assert Costly.copies == 2
