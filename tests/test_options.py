"""`inputs`, `weight`, `ids`, `stop_when_quiet`, and how results display."""

import networkx as nx
import pytest

from icosian import Deadlock, InputError, RoundLimit, find_cycle, graphs, run
from tests.helpers import Ping, Pong

TRIANGLE = nx.Graph([("a", "b", {"km": 2}), ("b", "c", {"km": 0.5}), ("a", "c", {"km": 10**30})])


async def describe(node):
    return node.id, node.input, [node.weight(v) for v in node.neighbors]


def test_inputs_and_weights_follow_the_labels_under_any_ids():
    result = run(describe, TRIANGLE, ids={"a": 2, "b": 0, "c": 1}, inputs={"a": "x"}, weight="km")
    assert result.labels == ("b", "c", "a")
    assert result.outputs == {
        "a": (2, "x", [2, 10**30]),
        "b": (0, None, [0.5, 2]),
        "c": (1, None, [0.5, 10**30]),
    }
    assert run(describe, TRIANGLE).outputs["a"] == (0, None, [1, 1])


def test_weights_come_from_an_edge_lists_column(tmp_path):
    (tmp_path / "g.txt").write_text("a b 2\nb c 0.5\n")
    assert run(describe, graphs.read(tmp_path / "g.txt", weight=3)).outputs["b"][2] == [2, 0.5]


def test_random_ids_are_a_permutation_set_by_the_seed():
    first, again, other = (run(describe, graphs.ring(30), ids="random", seed=s) for s in (1, 1, 2))
    assert first.labels == again.labels != other.labels and sorted(first.labels) == list(range(30))


@pytest.mark.parametrize(
    "options",
    [
        {"ids": {"a": 0, "b": 1}},
        {"ids": {"a": 0, "b": 1, "c": 1}},
        {"ids": "shuffled"},
        {"inputs": {0: 1}},
        {"inputs": [1, 2, 3]},
        {"weight": "miles"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        run(describe, TRIANGLE, **options)


async def flood_until_quiet(node):
    reached = node.id == 0
    if reached:
        node.broadcast(Ping())
    while await node.receive(Ping):
        if not reached:
            reached = True
            node.broadcast(Ping())
    return node.round


def test_falling_quiet_costs_no_round_and_can_happen_twice():
    async def twice(node):
        return await flood_until_quiet(node), await flood_until_quiet(node)

    result = run(twice, graphs.path(5), stop_when_quiet=True)
    assert (result.rounds, set(result.outputs.values())) == (10, {(6, 11)})
    with pytest.raises(Deadlock, match="stop_when_quiet"):
        run(twice, graphs.path(5))


def test_neither_a_pending_deadline_nor_unwanted_mail_in_flight_is_quiet():
    async def protocol(node):
        if node.id == 0:
            await node.sleep_until(7)
            node.broadcast(Pong())
            return None
        return await node.receive(Ping), node.round

    result = run(protocol, graphs.path(2), stop_when_quiet=True)
    assert (result.rounds, result.outputs[1]) == (7, ([], 8))


def test_ignoring_the_quiet_is_a_deadlock():
    async def protocol(node):
        while True:
            await node.receive()

    with pytest.raises(Deadlock, match="while inbox :="):
        run(protocol, graphs.path(2), stop_when_quiet=True)


def test_results_display_as_a_small_table_with_labels_as_text():
    result = find_cycle(nx.complete_graph(["<b>", "\x1b[2J", "c"]))
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "found" in str(result) and "\x1b" not in str(result)
    assert len(repr(big := run(describe, graphs.ring(999)))) < 300 and len(str(big)) < 300


def test_a_round_in_which_only_the_quiet_wake_counts():
    async def protocol(node):
        if node.id:
            node.send(0, Ping())  # To a node that has returned, so it wakes nobody.
            await node.receive()
        return node.round

    result = run(protocol, graphs.path(2), stop_when_quiet=True)
    assert (result.outputs, result.rounds) == ({0: 1, 1: 2}, 1)
    with pytest.raises(RoundLimit):
        run(protocol, graphs.path(2), stop_when_quiet=True, max_rounds=0)


def test_python_and_the_command_pick_the_same_colors(cli):
    record = cli("run dhc1 --n 100 --variant paper --max-attempts 1 --save-graph g.txt --json").json
    again = cli("run dhc1 --graph g.txt --delta 0.5 --variant paper --max-attempts 1 --json").json
    options = {"variant": "paper", "max_attempts": 1, "delta": 0.5}
    result = find_cycle(graphs.read("g.txt"), "dhc1", **options)
    assert (record["colors"], again["colors"], result.colors) == (10, 10, 10)
    assert record["rounds"] == again["rounds"] == result.rounds
    assert find_cycle(graphs.read("g.txt"), "dhc1", colors=3, **options).colors == 3


def test_an_error_names_the_keyword_in_python_and_the_flag_in_the_command(cli):
    cli("run dra --n 9 --queue-size 0").refuses("--queue-size must be")
    with pytest.raises(InputError, match=r"^queue_size must be"):
        run(describe, TRIANGLE, queue_size=0)
    with pytest.raises(InputError, match=r"^colors is for the bundled"):
        run(describe, TRIANGLE, colors=2)


def test_the_help_groups_the_flags(cli):
    text = cli("run --help").out
    marks = ["The graph:", "--n N", "The model:", "--seed S", "Watching:", "--trace", "Output:"]
    assert sorted(marks, key=text.rindex) == marks
