"""Each part of the toolkit where nodes know less, or have large ids."""

import networkx as nx
import pytest

from icosian import Message, ModelViolation, ProtocolError, run
from icosian.protocols.toolkit.election import elect_on_sample
from icosian.toolkit import (
    Backlog,
    Tree,
    barrier,
    bfs_tree,
    broadcast,
    convergecast,
    elect,
    parallel,
    synchronized,
)
from tests.helpers import Ping, Pong

WITH_IDS = [
    {"id_space": 2**62},
    {"know_size": False},
    {"knowledge": "KT0"},
    {"knowledge": "KT0", "id_space": 2**62, "know_size": False},
]
MODELS = [*WITH_IDS, {"knowledge": "anonymous"}, {"knowledge": "anonymous", "know_size": False}]
GRAPHS = [
    nx.empty_graph(1),
    nx.path_graph(7),
    *(nx.connected_watts_strogatz_graph(8 + 3 * seed, 4, 0.4, seed=seed) for seed in range(3)),
]
DRIVERS = {
    "alone": (lambda node, protocol: protocol(node), {}),
    "in a lane": (lambda node, protocol: first_of_two(node, protocol), {}),
    "synchronized": (synchronized, {"delay": 3}),
}
every_driver = pytest.mark.parametrize("driver", DRIVERS)


class Label(Message):
    label: int


def add(a, b):
    return Ping(a.value + b.value)


async def first_of_two(node, protocol):
    return (await parallel(node, protocol, labels_of_neighbors))[0]


async def labels_of_neighbors(node):
    node.broadcast(Label(node.input))
    return {sender: message.label for sender, message in await node.next_round(Label)}


def runs(protocol, model, driver):
    """Each graph with its result. A node's input is its label."""
    drive, options = DRIVERS[driver]
    for seed, graph in enumerate(GRAPHS):
        given = {"seed": seed, "ids": "random", "inputs": {v: v for v in graph}} | model | options
        result = run(lambda node: drive(node, protocol), graph, **given)
        assert result.undelivered == 0
        yield graph, result


@every_driver
@pytest.mark.parametrize("model", WITH_IDS, ids=str)
@pytest.mark.parametrize("elects", [True, False])
def test_a_tree_is_breadth_first_and_carries_each_cast(elects, model, driver):
    async def protocol(node):
        labels = await labels_of_neighbors(node)
        tree = await (elect(node) if elects else bfs_tree(node, node.input == 0))
        told = await broadcast(node, tree, Label(node.input) if tree.parent is None else Label)
        below = await convergecast(node, tree, Ping(1), add)
        await node.sleep_until(node.round + node.rng.randrange(4))
        total = await barrier(node, tree, Ping(1), add)
        return {
            "id": node.id,
            "shared": (tree.root, told.label, tree.size, total.value, tree.height, node.round),
            "parent": labels.get(tree.parent),
            "children": {labels[child] for child in tree.children},
            "depth": tree.depth,
            "below": below.value,
        }

    for graph, result in runs(protocol, model, driver):
        out, n = result.outputs, len(graph)
        root = min(graph, key=lambda v: out[v]["id"]) if elects else 0
        depths = nx.single_source_shortest_path_length(graph, root)
        ((*shared, _),) = {one["shared"] for one in out.values()}
        assert shared == [out[root]["id"], root, n, n, max(depths.values())]
        assert out[root]["parent"] is None
        for v, one in out.items():
            assert one["depth"] == depths[v] == depths.get(one["parent"], -1) + 1
            assert one["children"] == {u for u in graph if out[u]["parent"] == v}
            assert one["below"] == 1 + sum(out[u]["below"] for u in one["children"])


@pytest.mark.parametrize("model", WITH_IDS, ids=str)
def test_an_election_among_some_edges_has_a_leader_for_each_component(model):
    async def protocol(node):
        labels = await labels_of_neighbors(node)
        tree = await elect(node, [v for v in labels if labels[v] % 2 == node.input % 2])
        return node.id, tree.root, tree.size

    for graph, result in runs(protocol, model, "alone"):
        alike = nx.subgraph_view(graph, filter_edge=lambda u, v: u % 2 == v % 2)
        for part in nx.connected_components(alike):
            least = min(result.outputs[v][0] for v in part)
            assert {result.outputs[v][1:] for v in part} == {(least, len(part))}


@every_driver
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_backlog_reaches_the_right_neighbor_in_order(model, driver):
    async def protocol(node):
        labels, backlog = await labels_of_neighbors(node), Backlog(node)
        got = {label: [] for label in labels.values()}
        for neighbor, label in labels.items():
            backlog.put(neighbor, Label(label), Label(node.input), Label(-1))
        while sum(map(len, got.values())) < 3 * len(got):
            for sender, message in await backlog.receive(Label):
                got[labels[sender]].append(message.label)
        await backlog.drain()
        return got

    for graph, result in runs(protocol, model, driver):
        assert result.outputs == {v: {u: [v, u, -1] for u in graph[v]} for v in graph}


@every_driver
@pytest.mark.parametrize(
    ("part", "model", "hidden"),
    [
        (elect, {"knowledge": "anonymous"}, "id"),
        (lambda node: bfs_tree(node, node.input == 0), {"knowledge": "anonymous"}, "id"),
        (elect_on_sample, {"know_size": False}, "n"),
    ],
)
def test_a_part_that_needs_a_hidden_thing_says_so(part, model, hidden, driver):
    drive, options = DRIVERS[driver]
    graph = GRAPHS[-1]
    with pytest.raises(ModelViolation, match=f"node.{hidden} is hidden under {min(model)}="):
        run(lambda node: drive(node, part), graph, inputs={v: v for v in graph}, **model, **options)


def test_the_casts_need_no_id_on_a_tree_of_ones_own():
    async def protocol(node):
        is_hub = len(node.neighbors) > 1
        tree = Tree(*((None, node.neighbors) if is_hub else (0, ())), 0, int(not is_hub), 1, 5)
        total = await broadcast(node, tree, await convergecast(node, tree, Ping(1), add))
        return total, await barrier(node, tree, Ping(1), add)

    result = run(protocol, nx.star_graph(4), **MODELS[-1])
    assert set(result.outputs.values()) == {(Ping(5), Ping(5))}


class Items(Message):
    items: tuple[bool, ...]


async def echoes(node):
    """Is deterministic, and what it sends depends on all that it has seen, and in what order."""
    seen, backlog = [repr(node), node.bandwidth], Backlog(node, lambda items: Items(tuple(items)))
    backlog.put(1, *[True] * 90)
    backlog.put(0, False)
    for _ in range(4):
        backlog.flush()
        for port, message in await node.next_round(Items):
            seen.append((node.round, port, message, len(backlog)))
            backlog.put(port, *[len(repr(seen)) % 2 == 0] * (len(seen) % 3))
    await backlog.drain()
    return repr(seen)


async def caught(node):
    """The text of an error that names a neighbor."""
    node.send(0, Pong())
    await node.sleep_until(2)
    try:
        await broadcast(node, Tree(1, (0,), 0, 1, 2, 7), Pong)
    except RuntimeError as error:
        return str(error)


def nested(node):
    return parallel(node, lambda lane: parallel(lane, echoes, caught), echoes)


@pytest.mark.parametrize("options", [{}, {"shuffle": 2, "ids": "random", "id_space": 2**62}])
@pytest.mark.parametrize(
    "protocol",
    [
        echoes,
        caught,
        nested,
        lambda node: synchronized(node, nested),
        lambda node: parallel(node, echoes, lambda lane: synchronized(lane, echoes)),
    ],
)
def test_on_an_oriented_anonymous_ring_all_nodes_end_alike(protocol, options):
    model = {"knowledge": "anonymous", "ports": "oriented", "know_size": False, "per_node": True}
    result = run(protocol, nx.cycle_graph("dagbfce"), bandwidth=120, **model, **options)
    assert len(set(result.outputs.values())) == len(set(result.per_node.values())) == 1
    assert all(result.outputs.values())


def test_an_error_does_not_pass_a_port_off_as_an_id():
    async def protocol(node):
        await node.sleep_until(1 + 5 * node.id)
        await elect(node)

    with pytest.raises(ProtocolError, match=r"node 1, .* entered after the node at port 0"):
        run(protocol, nx.path_graph(2), knowledge="KT0")
