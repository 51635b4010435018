"""Run by test_mpi.py on real ranks: each case must end exactly as it does in one process."""

import enum
import tracemalloc
from functools import partial
from itertools import product

import networkx as nx
from mpi4py import MPI

from examples.shortest_paths import bellman_ford
from icosian import IcosianError, InputError, Message, NodeId, find_cycle, graphs, run, toolkit
from tests.helpers import EVERY_ALGORITHM, Ping, Pong, capture, dense

COMM = MPI.COMM_WORLD


def same(call, *args, log_messages=True, **options):
    def ending(comm):
        log, events = capture()
        try:
            found = call(*args, log=log, log_messages=log_messages, comm=comm, **options)
        except IcosianError as error:
            found = type(error), str(error), type(error.__cause__), error.states, error.outputs
        return found, events if COMM.rank == 0 else None

    sharded, alone = ending(COMM), ending(None)
    assert sharded == alone, (args, options, sharded[0], alone[0])
    return sharded[0]


class Side(enum.IntEnum):
    LEFT = 7


class Odd(Message):
    big: int
    sides: tuple[Side | None, ...]


async def odd(node):
    node.broadcast(Odd(-(2**80), (Side.LEFT, None)))
    with node.phase(f"p{node.id % 3}"):
        await node.sleep_until(3 + node.id * 1000)
    node.count("c", node.id)
    return repr(await node.receive())


async def faulty(node, how):
    await node.next_round()
    node.log("before")
    while node.id > 2 and how == "queue":
        node.broadcast(Ping())
        await node.next_round(Pong)
    if node.id > 2 and how == "raise":
        raise KeyError(node.id)
    if node.id > 2 and how == "send":
        node.send(node.id, Ping())
    await node.receive(Pong, until=99 if how == "limit" and node.id > 4 else None)


async def shout(node):
    if node.id == 0:
        node.broadcast(Ping())


for algorithm, variant in EVERY_ALGORITHM:
    assert same(
        find_cycle, dense(48, c=1.6), algorithm, variant=variant, colors=5, ids="random"
    ).cycle
for algorithm, variant in product(("dra", "dhc1", "dhc2"), ("paper", "tuned")):
    details = {"event": ["progress", "rotation", "relay", "renumber"]}
    graph = graphs.gnp(48, 0.6, seed=6)
    assert same(
        find_cycle, graph, algorithm, variant=variant, log_messages=False, log_filter=details
    ).counters["rotations"]
for graph in (nx.windmill_graph(3, 5), nx.path_graph(5), nx.petersen_graph(), nx.Graph()):
    assert same(find_cycle, graph, "upcast").cycle is None
same(run, odd, graphs.ring(7), bandwidth="unlimited", shuffle=1)
weighted = nx.gnp_random_graph(30, 0.2, seed=1)
nx.set_edge_attributes(weighted, {edge: sum(edge) for edge in weighted.edges}, "w")
assert same(run, bellman_ford, weighted, weight="w", stop_when_quiet=True).rounds
errors = {
    same(run, partial(faulty, how=how), graphs.ring(9), max_rounds=50)[0].__name__
    for how in ("queue", "raise", "send", "limit", "stuck")
}
assert errors == {"QueueFull", "ProtocolError", "ModelViolation", "RoundLimit", "Deadlock"}


class Nest(Message):
    ends: tuple[NodeId, Side]
    ids: frozenset[NodeId]
    inner: Message


async def nested(node):
    node.broadcast(Nest((node.id, Side.LEFT), frozenset({8, 0}), Odd(5, ())))
    mail = repr(await node.receive(until=9))
    node.show(mail=mail)
    return mail


async def lanes(node):
    return await toolkit.parallel(node, nested, partial(toolkit.parallel))


for faults in ({}, {"loss": 0.3, "delay": 4, "crash": {1: 1, 2: 3, 5: 2}}):
    assert same(run, lanes, graphs.complete(9), bandwidth=200, **faults).states
assert same(find_cycle, dense(16, c=1.2), colors=2, delay=3).cycle
stuck = partial(toolkit.synchronized, protocol=partial(faulty, how="stuck"))
assert same(run, stuck, graphs.ring(9), delay=3)[0].__name__ == "Deadlock"
assert "crashed: 4" in same(run, partial(faulty, how="stuck"), graphs.ring(9), crash={4: 9})[1]


async def gossip(node):
    heard = []
    while node.round < 7:
        node.broadcast(Odd(node.rng.randrange(9), ()))
        if node.rng.random() < 0.3:
            await node.sleep_until(node.round + 2, listen=False)
        heard.append(repr(await node.next_round()))
    return node.neighbors, heard


mesh = graphs.complete(7)
for options in (
    {},
    {"knowledge": "KT0", "ids": "random", "know_size": False},
    {"knowledge": "anonymous", "loss": 0.2, "delay": 3},
    {"knowledge": "KT0", "ports": {v: [(v + k) % 7 for k in range(1, 7)] for v in range(7)}},
    {"id_space": 2**62, "ids": "random", "loss": 0.2},
    {"crash": {0: (1, [2, 5]), 1: (2, []), 4: (1, [1, 3, 6]), 6: 3}},
    {"adversary": {(1, u, v): (u + v) % 3 or None for u in range(7) for v in range(u)}},
):
    assert same(run, gossip, mesh, per_node=True, bandwidth=999, **options).undelivered
assert same(
    run, gossip, graphs.ring(7), knowledge="anonymous", ports="oriented", bandwidth=999
).bits
assert same(find_cycle, dense(48, c=1.6), id_space=48**3, ids="random", per_node=True).cycle


async def last_words(node, speaker):
    if node.id != speaker:
        await node.receive()
    node.broadcast(Ping())
    return len(await node.receive())


# Only all ranks together know whether a round falls quiet before its nodes crash.
for speaker, reached in product((0, 5, None), ([], [1])):
    crash = {0: (1, reached), 2: (1, [3]), 3: (1, []), 7: (1, [8])}
    talk = partial(last_words, speaker=speaker)
    same(run, talk, graphs.ring(9), crash=crash, stop_when_quiet=True, per_node=True)

traffic = same(run, shout, graphs.star(200)).shards
assert (traffic["crossings"], traffic["cross_bits"]) == (COMM.size - 1, 16 * (COMM.size - 1))
assert (
    traffic["k_machine_rounds"] == 1
    and abs(traffic["cross_messages"] - 199 * (1 - 1 / COMM.size)) < 9
)

for options, words in (
    ({"audit": True}, "audit"),
    ({"trace": "t"}, "trace"),
    ({"on_round": print}, "on_round"),
    ({"adversary": print}, "adversary"),
    ({"stop_when": print}, "stop_when"),
    ({"max_seconds": 9}, "max_seconds"),
    ({"knowledge": "KT0", "ports": {0: [1, 2], 1: [0, 2], 2: [0]}}, "each neighbor of the node 2"),
    ({"crash": {1: (1, [1])}}, "no neighbor"),
    ({"adversary": {(1, 1, 1): 2}}, "no edge"),
    ({"seed": COMM.rank}, "same"),
    ({"seed": -COMM.rank}, "seed"),
):
    try:
        run(shout, graphs.ring(3), comm=COMM, **options)
        raise AssertionError(options)
    except InputError as error:
        assert words in str(error)


def peak(comm):
    tracemalloc.start()
    run(shout, graphs.gnp(3000, 0.9), comm=comm)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


assert peak(COMM) < 0.7 * peak(None)
if COMM.rank == 0:
    print("all agree")
