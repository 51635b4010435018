"""What a node knows: `knowledge`, `ports`, `id_space` and `know_size`."""

import asyncio
from functools import partial
from typing import Annotated

import networkx as nx
import pytest

from icosian import (
    Deadlock,
    InputError,
    Message,
    ModelViolation,
    NodeId,
    QueueFull,
    Words,
    emulate,
    find_cycle,
    graphs,
    run,
    toolkit,
)
from tests.helpers import Ping, Pong, capture

STAR = nx.Graph([("hub", "a", {"w": 1}), ("hub", "b", {"w": 2}), ("hub", "c", {"w": 3})])
PORTS = {"hub": ["c", "a", "b"], "a": ["hub"], "b": ["hub"], "c": ["hub"]}
IDS = {"hub": 2**62 - 1, "a": 2**40, "b": 7, "c": 2**53 + 1}
BIG = {"id_space": 2**62, "ids": IDS}


class Name(Message):
    id: NodeId


async def introduce(node):
    node.broadcast(Name(node.id))
    inbox = await node.next_round()
    return [(by, name.id, node.weight(by)) for by, name in inbox], node.neighbors


def test_with_ports_a_node_names_its_neighbors_by_them():
    result = run(introduce, STAR, knowledge="KT0", ports=PORTS, weight="w")
    assert result.outputs["hub"] == ([(0, 2, 3), (1, 0, 1), (2, 1, 2)], (0, 1, 2))
    assert result.outputs["b"] == ([(0, 3, 2)], (0,))


def test_a_send_goes_through_its_port():
    async def protocol(node):
        for port in node.neighbors:
            node.send(port, Ping(port))
        return (await node.next_round())[0][1].value

    outputs = run(protocol, STAR, knowledge="anonymous", ports=PORTS, ids="random").outputs
    assert [outputs[label] for label in PORTS["hub"]] == [0, 1, 2]


def test_random_ports_are_drawn_evenly_from_the_seed():
    go = partial(run, introduce, STAR, knowledge="KT0")
    orders = {tuple(id for _, id, _ in go(seed=seed).outputs["hub"][0]) for seed in range(60)}
    assert len(orders) == 6 and go(seed=1) == go(seed=1, ports="random", shuffle=2)


@pytest.mark.parametrize("ids", ["sorted", "random"])
def test_oriented_ports_lead_round_the_ring(ids):
    result = run(introduce, graphs.ring(7), knowledge="KT0", ports="oriented", ids=ids)
    for label, (heard, _) in result.outputs.items():
        assert [result.labels[id] for _, id, _ in heard] == [(label + 1) % 7, (label - 1) % 7]


def test_large_ids_are_shown_charged_and_translated():
    result = run(introduce, STAR, weight="w", **BIG)
    assert result.outputs["hub"][0] == [(7, 7, 2), (2**40, 2**40, 1), (2**53 + 1, 2**53 + 1, 3)]
    assert result.labels == {id: label for label, id in IDS.items()}
    assert (result.widest_message, result.bandwidth) == (8 + 62, 8 * 62)


@pytest.mark.parametrize(
    ("space", "id_bits", "word"), [(5, 3, 12), (2**20, 20, 20), (2**20 + 1, 21, 21)]
)
def test_an_id_and_a_word_grow_with_the_space(space, id_bits, word):
    class Wide(Message):
        value: Annotated[int, Words(2)]

    async def protocol(node):
        return node.bits(Name(space - 1)), node.bits(Wide(0)), node.bits(Ping())

    assert run(protocol, graphs.ring(5), id_space=space).outputs[0] == (
        8 + id_bits,
        8 + 2 * word,
        11,
    )


async def luck(node):
    node.broadcast(Ping())
    return node.id, node.rng.random(), len(await node.receive(until=5))


def test_drawn_ids_are_distinct_and_luck_goes_by_their_rank():
    go = partial(run, luck, graphs.complete(6), loss=0.4, delay=2, seed=3)
    for ids in ("sorted", "random"):
        small, large = go(ids=ids), go(ids=ids, id_space=10**12)
        assert [large.labels[id] for id in sorted(large.labels)] == list(small.labels)
        assert all(large.labels[id] == label for label, (id, *_) in large.outputs.items())
        assert all(large.outputs[v][1:] == small.outputs[v][1:] for v in range(6))
        assert max(large.labels) > 10**9
    assert go(id_space=10**12).labels != go(id_space=10**12, seed=4).labels


@pytest.mark.parametrize("in_a_lane", [False, True])
@pytest.mark.parametrize(
    ("attribute", "options"),
    [("id", {"knowledge": "anonymous"}), ("n", {"know_size": False}), ("m", {"know_size": False})],
)
def test_reading_a_hidden_thing_fails_the_run_even_if_caught(attribute, options, in_a_lane):
    async def peek(node):
        try:
            return getattr(node, attribute)
        except Exception:
            return None

    with pytest.raises(ModelViolation, match=f"node.{attribute} is hidden under {min(options)}="):
        run((lambda node: toolkit.parallel(node, peek)) if in_a_lane else peek, STAR, **options)


@pytest.mark.parametrize(
    "ask",
    [
        lambda node: node.weight(9),
        lambda node: node.can_send(9),
        lambda node: node.bits(Ping(5)),
        lambda node: [node.send(0, Pong()) for _ in range(2)],
    ],
)
@pytest.mark.parametrize("ending", [{}, {"stop_when": lambda *_: True}, {"crash": {"a": (1, [])}}])
def test_an_error_that_tells_a_hidden_thing_fails_the_run_however_it_ends(ask, ending):
    async def peek(node):
        try:
            return node.input and ask(node)
        except ModelViolation as error:
            return str(error)

    with pytest.raises(ModelViolation, match="label 'a'"):
        run(peek, STAR, inputs={"a": True}, knowledge="anonymous", know_size=False, **ending)


async def notes_all(node):
    """Is deterministic, and returns all that it could see."""
    seen, backlog = [repr(node), asyncio.current_task().get_name()], toolkit.Backlog(node)
    for value in range(3):
        backlog.put(value % 2, Ping(value), Pong())
        node.send(1 - value % 2, Ping(len(repr(seen)) % 4))
        backlog.flush()
        seen.append((node.round, node.neighbors, await node.next_round(Ping)))
    await backlog.drain()
    await node.sleep_until(9)
    return repr([*seen, await node.receive(until=9), node.bandwidth, node.input])


@pytest.mark.parametrize("options", [{}, {"shuffle": 1}, {"ids": "random", "id_space": 999}])
@pytest.mark.parametrize(
    "protocol",
    [
        notes_all,
        lambda node: toolkit.parallel(node, notes_all, notes_all),
        lambda node: toolkit.synchronized(node, notes_all),
    ],
)
def test_on_an_oriented_anonymous_ring_all_nodes_end_alike(protocol, options):
    ring = nx.cycle_graph("dagbfce")
    result = run(protocol, ring, knowledge="anonymous", ports="oriented", per_node=True, **options)
    assert len(set(result.outputs.values())) == len(set(result.per_node.values())) == 1


def test_errors_and_the_adversary_name_nodes_by_id():
    options, asked = {"knowledge": "KT0", "ports": PORTS, **BIG}, []

    async def twice(node):
        for _ in range(2 if len(node.neighbors) > 1 else 0):
            node.send(0, Ping())

    async def floods(node):
        while True:
            node.broadcast(Ping(), to=node.neighbors[1:2])
            await node.next_round(Pong)

    with pytest.raises(ModelViolation, match=r"label 'hub'.*\(port 0\)") as caught:
        run(twice, STAR, **options)
    assert (caught.value.node, caught.value.edge) == (IDS["hub"], (IDS["hub"], IDS["c"]))
    with pytest.raises(QueueFull) as caught:
        run(floods, STAR, **options)
    assert caught.value.edge == (IDS["hub"], IDS["a"])
    with pytest.raises(Deadlock, match=f"(?s)node 7 .label 'b'.*crashed: {IDS['hub']}"):
        run(lambda node: node.receive(), STAR, crash={"hub": 1}, **options)
    with pytest.raises(ModelViolation, match="known by port"):
        run(lambda node: node.send(node.id, Ping()), STAR, **options)
    run(introduce, STAR, adversary=lambda _, *edge: asked.append(edge[:2]) or 1, **options)
    assert asked == sorted((IDS[a], IDS[b]) for a, b in STAR.to_directed().edges)


def test_the_log_and_its_filter_name_nodes_by_id():
    async def protocol(node):
        node.log("hello")
        node.broadcast(Ping(), to=node.neighbors[:2])
        await node.next_round()

    def logged(**only):
        log, events = capture()
        faults = {"adversary": {(1, IDS["hub"], IDS["c"]): None}, "crash": {"hub": (1, ["c"])}}
        options = {"knowledge": "anonymous", "ports": PORTS, **BIG, **faults}
        run(protocol, STAR, log=log, log_messages=True, log_filter=only, **options)
        return {(event["event"], event["node"], event.get("to")) for event in events}

    hub, c = IDS["hub"], IDS["c"]
    assert logged(to=c) == {("send", hub, c), ("lost", hub, c)}
    assert logged(node=hub) == logged(to=c) | {("hello", hub, None), ("crash", hub, None)}


async def test_a_stepped_run_finds_its_queues_behind_ports():
    async def protocol(node):
        node.broadcast(Name(node.id))
        await node.sleep_until(2 + len(node.neighbors))

    async with emulate(protocol, STAR, knowledge="KT0", ports=PORTS, **BIG) as emulation:
        for _ in range(3):
            await emulation.step()
            for a, b in STAR.to_directed().edges:
                assert emulation.queue(a, b) == (Name(IDS[a]),)


TWO_RINGS = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (STAR, {"knowledge": "KT2"}, "knowledge must be"),
        (STAR, {"ports": "random"}, "ports needs knowledge='KT0'"),
        (STAR, {"knowledge": "KT0", "ports": "oriented"}, "node 'a' has degree 1"),
        (TWO_RINGS, {"knowledge": "KT0", "ports": "oriented"}, "node 3 is not connected"),
        (STAR, {"knowledge": "KT0", "ports": PORTS | {"a": ["b"]}}, "of the node 'a' once"),
        (STAR, {"knowledge": "KT0", "ports": PORTS | {"a": ["hub"] * 2}}, "of the node 'a' once"),
        (STAR, {"knowledge": "KT0", "ports": {"hub": PORTS["hub"]}}, "of the node 'a' once"),
        (STAR, {"knowledge": "KT0", "ports": PORTS | {"z": []}}, "'z', which is no label"),
        (STAR, {"knowledge": "KT0", "ports": {}}, "of the node 'a' once"),
        (STAR, {"id_space": 3}, "too few ids for 4 nodes"),
        (STAR, {"id_space": 2**62 + 1}, "id_space must be"),
        (STAR, {"ids": IDS}, "gives 'a' 1099511627776; for larger ids, set id_space"),
        (STAR, BIG | {"ids": IDS | {"a": 7}}, "gives 7 to 'a' and 'b'"),
        (STAR, BIG | {"ids": {"a": 1}}, "gives 'b' none"),
        (STAR, {"ids": dict.fromkeys(range(99), 1) | {"b": -1}}, "not {'b': -1}"),
        (STAR, {"knowledge": "KT0", "ports": {"a": ["b"], "b": {"a"}}}, "list .* not {'b': "),
        (STAR, {"ports": {}}, "needs knowledge"),
    ],
)
def test_bad_input_names_the_node_and_the_cause(graph, options, words):
    with pytest.raises(InputError, match=words):
        run(introduce, graph, **options)


@pytest.mark.parametrize(
    "options",
    [{"knowledge": "KT0"}, {"ports": "random"}, {"know_size": False}, {"stop_when": max}],
)
def test_find_cycle_refuses_the_other_models(options):
    with pytest.raises(InputError, match=f"dhc2 cannot run with {min(options)}"):
        find_cycle(graphs.complete(5), **options)
