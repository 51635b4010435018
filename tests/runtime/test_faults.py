import asyncio
from collections import Counter
from functools import partial
from pathlib import Path

import networkx as nx
import pytest

from icosian import Deadlock, InputError, find_cycle, graphs, run, run_async, toolkit
from tests.helpers import EVERY_ALGORITHM, Ping, Pong, capture, dense

K8 = graphs.complete(8)


async def chat(node, rounds=8):
    """Broadcasts in each of the first rounds. Gives when it heard what from whom, and a draw."""
    heard = []
    while node.round < 60:
        if node.round <= rounds:
            node.broadcast(Ping(node.round % node.n))
        inbox = await node.receive(until=node.round + 1 if node.round < rounds else 60)
        heard += [(node.round, sender, ping.value) for sender, ping in inbox]
    return heard, node.rng.random()


@pytest.mark.parametrize("faults", [{"loss": 0.3}, {"delay": 4}, {"loss": 0.2, "delay": 3}])
def test_chance_keeps_the_counts_the_order_and_the_nodes_randomness(faults):
    faults |= {"crash": {2: 5}}
    result, (log, events) = run(chat, K8, **faults), capture()
    assert result == run(chat, K8, shuffle=1, log=log, log_messages=True, **faults)
    assert result.outputs != run(chat, K8, seed=1, **faults).outputs
    assert (result.crashed, sorted(result.outputs)) == ([2], [0, 1, 3, 4, 5, 6, 7])
    assert result.outputs[0][1] == run(chat, K8).outputs[0][1]

    lost = {(e["round"], e["node"], e["to"]) for e in events if e["event"] == "lost"}
    sends = [e for e in events if e["event"] == "send"]
    expected = {v: [] for v in range(8)}
    for e in sends:
        if (e["round"], e["node"], e["to"]) not in lost:
            expected[e["to"]].append((e.get("arrives", e["round"] + 1), e["node"], e["round"] % 8))
    assert all(heard == sorted(expected[v]) for v, (heard, _) in result.outputs.items())
    assert (result.messages, result.lost) == (len(sends), len(lost))
    assert result.undelivered == sum(round >= 5 for round, _, _ in expected[2])
    for sender in range(1, 8):
        arrivals = [round for round, v, _ in expected[0] if v == sender]
        assert arrivals == sorted(set(arrivals))


def test_loss_and_delay_have_the_stated_distributions():
    result = run(partial(chat, rounds=1), graphs.complete(100), loss=0.25, delay=3)
    took = Counter(round - 1 for heard, _ in result.outputs.values() for round, _, _ in heard)
    assert sorted(took) == [1, 2, 3]
    assert all(abs(k - 9900 / 4) < 150 for k in (result.lost, *took.values()))
    assert run(chat, K8, loss=1).lost == 8 * 7 * 8


@pytest.mark.parametrize("faults", [{"loss": 0.5}, {"delay": 2}])
def test_the_two_directions_of_an_edge_draw_independently(faults):
    outputs = run(partial(chat, rounds=1), graphs.complete(40), **faults).outputs
    prompt = {(u, v) for v, (heard, _) in outputs.items() for round, u, _ in heard if round == 2}
    ways = Counter(((u, v) in prompt, (v, u) in prompt) for v in range(40) for u in range(v))
    assert len(ways) == 4 and all(abs(edges - 780 / 4) < 45 for edges in ways.values())


def test_a_loss_is_drawn_anew_for_each_round_and_seed():
    arrived = []
    for seed in (0, 1):
        outputs = run(partial(chat, rounds=2), K8, loss=0.5, seed=seed).outputs
        heard = {(round, u, v) for v in outputs for round, u, _ in outputs[v][0]}
        arrived += [frozenset((u, v) for at, u, v in heard if at == round) for round in (2, 3)]
    assert len(set(arrived)) == 4


def test_a_seed_gives_the_faults_and_the_draws_of_release_0_2():
    async def protocol(node):
        await node.sleep_until(2)
        node.broadcast(Ping())
        heard_in = {}
        while node.round < 9:
            heard_in |= {sender: node.round for sender, _ in await node.receive(until=9)}
        return heard_in, node.rng.randrange(1000)

    assert run(protocol, graphs.complete(4), seed=7, loss=0.3, delay=5).outputs == {
        0: ({1: 7, 2: 6, 3: 4}, 722),
        1: ({0: 6, 2: 7, 3: 6}, 56),
        2: ({0: 7, 3: 6}, 678),
        3: ({1: 5, 2: 6}, 44),
    }


def test_the_adversarys_loss_is_logged_under_the_senders_phase():
    async def protocol(node):
        with node.phase("greet"):
            node.broadcast(Ping())

    log, events = capture()
    run(protocol, graphs.path(2), adversary=lambda *_: None, log=log)
    assert [(e["event"], e["node"], e["to"], e["phase"]) for e in events] == [
        ("lost", 0, 1, "greet"),
        ("lost", 1, 0, "greet"),
    ]


def test_the_adversary_is_asked_in_order_and_a_later_message_waits_behind_an_earlier():
    asked = []

    def adversary(round, sender, receiver, message):
        asked.append((round, sender, receiver))
        return {1: 10**12, 2: None, 3: 1}[round]

    async def protocol(node):
        for round in (1, 2, 3):
            for to in reversed(node.neighbors):
                node.send(to, Ping(round))
            await node.next_round()
        return [((await node.receive())[0][1].value, node.round - 10**12) for _ in range(2)]

    result = run(protocol, graphs.ring(3), adversary=adversary, stop_when_quiet=True, shuffle=2)
    assert result.outputs[0] == [(1, 1), (3, 2)] and result.lost == 6
    assert asked == sorted(set(asked)) and len(asked) == 18


@pytest.mark.parametrize("in_a_lane", [False, True])
async def test_nothing_that_a_crashed_node_does_while_unwinding_is_seen(in_a_lane):
    ended = []

    async def protocol(node):
        try:
            with node.phase("inner"):
                return await node.receive(until=9)
        finally:
            if node.id == 0:
                ended.append(node.round)
                node.broadcast(Ping())
                node.show(x=1), node.log("x"), node.count("x")
                await node.next_round()

    (log, events), tasks = capture(), asyncio.all_tasks()
    outer = (lambda node: toolkit.parallel(node, protocol)) if in_a_lane else protocol
    result = await run_async(outer, graphs.path(3), crash={0: 4, 1: 1, 2: 10}, log=log)
    assert (result.crashed, list(result.outputs), result.rounds) == ([0, 1], [2], 8)
    assert not (result.messages or result.states or result.counters)
    assert [(e["event"], e["round"], e["node"]) for e in events] == [
        ("crash", 1, 1),
        ("crash", 4, 0),
    ]
    assert len(ended) == 1 and asyncio.all_tasks() == tasks


async def ask(node):
    node.broadcast(Ping())
    await node.receive(Ping)


@pytest.mark.parametrize(
    ("faults", "words"),
    [({"crash": {0: 1}}, "neighbor that crashed: 0"), ({"loss": 1}, "lost: 2 messages")],
)
def test_a_deadlock_names_the_fault_behind_it(faults, words):
    with pytest.raises(Deadlock, match=words):
        run(ask, graphs.path(2), **faults)


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"loss": 1.5}, "loss must be from 0 to 1"),
        ({"loss": float("nan")}, "loss must be"),
        ({"delay": 0}, "delay must be"),
        ({"delay": 1.5}, "delay must be"),
        ({"crash": {"x": 3}}, "'x', which is no label"),
        ({"crash": {0: 0}}, "count from 1"),
        ({"adversary": 3}, "adversary must be a function"),
        ({"adversary": lambda *_: 0}, "0 -> 1 in round 1, the adversary returned 0"),
        ({"adversary": lambda *_: True}, "returned True"),
        ({"adversary": lambda *_: 1 / 0}, "raised ZeroDivisionError"),
    ],
)
def test_bad_values_are_refused(faults, words):
    with pytest.raises(InputError, match=words):
        run(ask, graphs.path(2), **faults)


def test_the_flags(cli):
    Path("p.py").write_text(
        "async def nap(node): await node.sleep_until(5)\ndef slow(*_): return 2"
    )
    line = "run p.py:nap --model ring --n 4 --json --crash 1:2 --crash 3:9"
    record = cli(line, "--adversary", "p.py:slow").json
    assert (record["crashed"], record["lost"]) == ([1], 0)
    assert record["options"]["crash"] == {"1": 2, "3": 9}
    cli(line, "--crash", "7:2").refuses("--crash", "'7'")
    cli(line, "--crash", "0:2,2:4").refuses("repeat the flag")
    cli(line, "--crash", "2").refuses("LABEL:ROUND")
    cli("run dhc2 --n 999 --loss 0.1").refuses("--loss", "--delay")


@pytest.mark.parametrize(("algorithm", "variant"), EVERY_ALGORITHM)
def test_under_the_synchronizer_an_algorithm_finds_the_same_cycle(algorithm, variant):
    graph, options = dense(16, c=1.2), {"variant": variant, "colors": 2}
    plain, slow = (find_cycle(graph, algorithm, delay=d, **options) for d in (None, 3))
    assert (slow.status, slow.cycle, slow.counters) == (plain.status, plain.cycle, plain.counters)
    assert slow.rounds > plain.rounds and slow.undelivered == 0


def test_the_synchronizer_can_run_twice_nest_and_skip_a_lone_nodes_sleep():
    async def inner(node, wrap=toolkit.synchronized):
        await node.sleep_until(10**9 if not node.neighbors else node.id)
        early = await node.receive(until=node.round)
        return early + (await wrap(node, partial(chat, rounds=node.round + 2)))[0]

    async def twice(node):
        return [await toolkit.synchronized(node, inner) for _ in range(2)]

    graph = nx.path_graph(5)
    graph.add_node(5)
    plain = run(partial(inner, wrap=lambda node, protocol: protocol(node)), graph).outputs
    slow = run(twice, graph, delay=5)
    assert slow.undelivered == 0
    assert all(a == b == plain[v] for v, (a, b) in slow.outputs.items())


@pytest.mark.parametrize("quiet", [False, True])
def test_a_deadlock_under_the_synchronizer_ends_the_run(quiet):
    async def protocol(node):
        await ask(node)
        await node.receive(Pong)  # here

    with pytest.raises(Deadlock, match="# here"):
        run(lambda node: toolkit.synchronized(node, protocol), K8, delay=3, stop_when_quiet=quiet)


@pytest.mark.parametrize("faults", [{"loss": 1}, {"crash": {0: 1}}])
def test_a_synchronizer_that_a_fault_stops_does_not_advise_the_quiet(faults):
    with pytest.raises(Deadlock, match="needs every message and node") as caught:
        run(lambda node: toolkit.synchronized(node, ask), K8, **faults)
    assert "falling silent" not in str(caught.value)


def test_delayed_mail_is_no_quiet_and_outlives_its_receiver_as_undelivered():
    async def protocol(node):
        node.broadcast(Ping())
        if node.id:
            return await node.receive(until=4), node.round, await node.receive(), node.round
        return None

    result = run(protocol, graphs.path(2), adversary=lambda *_: 7, stop_when_quiet=True)
    assert result.outputs[1] == ([], 4, [(0, Ping())], 8)
    assert (result.rounds, result.undelivered) == (7, 1)


def test_a_deadlock_under_synchronizers_in_lanes_ends_the_run():
    lanes = [partial(toolkit.synchronized, protocol=p) for p in (ask, lambda n: n.receive(Pong))]
    with pytest.raises(Deadlock, match="Under a synchronizer"):
        run(lambda node: toolkit.parallel(node, *lanes), K8, delay=3, max_rounds=200, bandwidth=99)


@pytest.mark.parametrize(
    ("inner", "words"),
    [(ask, "a neighbor's last pulse"), (toolkit.elect, "in the toolkit's elect")],
)
def test_a_crash_under_the_synchronizer_says_what_the_others_wait_for(inner, words):
    async def protocol(node):
        await toolkit.synchronized(node, inner)

    with pytest.raises(Deadlock, match=f"(?s){words}.*crashed: 0"):
        run(protocol, graphs.path(2), crash={0: 2})


def test_a_trace_shows_mail_to_a_crashed_node_as_undelivered(cli):
    run(partial(chat, rounds=2), graphs.path(2), crash={0: 3}, trace="t.trace")
    history = cli("trace t.trace --node 0 --json").json["history"]
    assert [(e["round"], e["kind"]) for e in history if "from" in e] == [
        (2, "received"),
        (3, "undelivered"),
    ]
    nodes = cli("trace t.trace --round 3 --json").json["nodes"]
    kinds = [e["kind"] for node in nodes for e in node["history"] if "from" in e]
    assert kinds == ["undelivered", "received"]


def test_a_deadlock_ends_the_run_though_some_nodes_have_left_the_synchronizer():
    async def inner(node):
        if node.id:
            await node.receive(Pong)

    async def protocol(node):
        await toolkit.synchronized(node, inner)
        await node.receive()

    with pytest.raises(Deadlock, match="Under a synchronizer"):
        run(protocol, K8, delay=3, max_rounds=200)


def test_the_audit_counts_only_the_mail_that_arrives():
    result = run(chat, K8, loss=0.3, delay=3, audit=True)
    heard = {v: len(output[0]) for v, output in result.outputs.items()}
    assert result.audit.messages_received == heard
