"""What the captions say of a user's protocol: faults, late mail, and the result."""

import networkx as nx
import pytest

from icosian import Deadlock, ProtocolError, RoundLimit, run, traces
from icosian.view.captions import listed
from tests.helpers import Ping
from tests.view.test_shown import data_of

pytestmark = pytest.mark.filterwarnings("ignore:.*the run failed in round")

LETTERS = nx.path_graph("abcd")
MODELS = [{}, {"id_space": 10**6}, {"knowledge": "KT0"}]


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "t"


def captions(trace):
    data = data_of(trace)
    return {f["round"]: data["texts"][f["text"]] for f in data["frames"] if "text" in f}


def last(trace):
    return captions(trace).popitem()[1]


async def chatter(node):
    for _ in range(3):
        node.show(clock=-node.round)
        node.broadcast(Ping())
        await node.next_round()
    return "ok"


def test_a_long_list_counts_the_rest():
    assert [listed(range(k), 3) for k in (1, 2, 3, 4)] == [
        "0",
        "0 and 1",
        "0, 1 and 2",
        "0, 1 and 2 more",
    ]


@pytest.mark.parametrize("model", MODELS)
def test_crashes_come_first_and_are_in_the_result(trace, model):
    result = run(chatter, LETTERS, crash={"a": 2, "b": 3, "d": 3}, trace=trace, **model)
    told = captions(trace)
    assert told[2].startswith("Node a crashes. Nodes ") and told[2].endswith("show clock=-2.")
    assert told[3].startswith(("Nodes b and d crash.", "Nodes d and b crash."))
    assert last(trace) == (
        "Done, after 3 rounds. 1 node returned 'ok'. "
        f"Nodes {listed(list(result.crashed))} crashed. "
        f"{result.undelivered} messages were never read."
    )


def test_a_protocols_own_crash_event_is_no_crash(trace):
    async def pretend(node):
        node.log("crash")

    run(pretend, nx.empty_graph(1), trace=trace)
    assert captions(trace)[1] == "Node 0 logs crash() [the protocol's own]."
    assert "crashed" not in last(trace)


@pytest.mark.parametrize("seed", range(4))
def test_every_frame_counts_its_late_mail(trace, seed):
    async def once(node):
        node.broadcast(Ping())
        await node.sleep_until(12)

    run(once, nx.complete_graph(4), delay=6, seed=seed, trace=trace)
    late = [at for round in traces.read(trace) for at in round.arrivals.values() if at > 2]
    told = captions(trace)
    assert told[1] == f"Delayed mail: {len(late)} sent."
    for round in range(2, max(late) + 1):
        counts = {"due": late.count(round), "still on the way": sum(at > round for at in late)}
        for state, count in counts.items():
            assert f" {count} {state}" in told[round] if count else state not in told[round]


def test_losses_are_told(trace):
    result = run(chatter, nx.complete_graph(4), loss=0.5, seed=1, trace=trace)
    lost = [e for e in next(iter(traces.read(trace))).events if e["event"] == "lost"]
    assert captions(trace)[1].startswith(f"{len(lost)} messages are lost.")
    assert f"{result.lost} messages were lost." in last(trace)


def test_a_deadlock_says_what_each_node_waits_for(trace):
    async def wait(node):
        if node.id:
            await (node.receive(Ping) if node.id % 2 else node.receive())

    with pytest.raises(Deadlock):
        run(wait, LETTERS, trace=trace)
    assert last(trace) == (
        "Deadlock: every live node waits, and nothing is in flight. "
        "Nodes b and d wait for Ping. Node c waits for any mail."
    )
    assert data_of(trace)["faults"]["waits"] == [["Ping", [1, 3]], ["any mail", [2]]]


def test_a_limit_blames_no_node(trace):
    async def sleep(node):
        await node.sleep_until(50)

    with pytest.raises(RoundLimit):
        run(sleep, LETTERS, max_rounds=5, crash={"b": 2}, trace=trace)
    assert last(trace).startswith("The run failed: ") and "node 0" not in last(trace)
    assert last(trace).endswith("Nodes a, c and d wait for a later round. Node b crashed.")


def test_an_error_names_its_node_by_label(trace):
    async def divide(node):
        return 1 / (node.id - 2)

    with pytest.raises(ProtocolError):
        run(divide, LETTERS, trace=trace)
    assert last(trace).startswith("The run failed at node c: ") and "by zero" in last(trace)
    assert "node 2" not in last(trace)


def test_an_id_never_passes_for_a_label(trace):
    async def elect(node):
        node.show(leader=1)
        await node.next_round()
        node.log("elected", leader=1)
        await node.next_round()
        return 1

    run(elect, nx.path_graph([1, 2]), trace=trace)
    assert list(captions(trace).values()) == [
        "Nodes 1 and 2 show a change of leader.",
        "Node 1 logs elected (and 1 more event).",
        "Done, after 2 rounds. 2 nodes returned 1 (as an id, that is node 2).",
    ]


@pytest.mark.parametrize(
    ("output", "words"),
    [
        (lambda id: None, "5 nodes returned no output."),
        (lambda id: id == 3, "4 nodes returned False and 1 node returned True."),
        (lambda id: 10 * id, "5 nodes returned 5 different outputs, from 0 to 40."),
        (lambda id: f"<b>{id}", "5 nodes returned 5 different outputs, such as '<b>0'."),
    ],
)
def test_outputs_in_brief(trace, output, words):
    async def answer(node):
        return output(node.id)

    run(answer, nx.path_graph(5), trace=trace)
    assert last(trace).endswith(words)
