"""Each rule of the model, broken on purpose."""

import asyncio
import contextlib
import pickle

import networkx as nx
import pytest

from icosian import (
    Deadlock,
    InputError,
    Message,
    ModelViolation,
    ProtocolError,
    QueueFull,
    RoundLimit,
    run,
)
from tests.helpers import Ping, Pong

PATH = nx.path_graph(4)


class Blob(Message):
    data: bytes


def twice(first, second):
    return lambda node: (first(node), second(node))


def one(node):
    node.send(2, Ping())


def every(node):
    node.broadcast(Ping())


@pytest.mark.parametrize(
    ("act", "words", "edge"),
    [
        (lambda node: node.send(3, Ping()), "not a neighbor", (1, 3)),
        (lambda node: node.send(1, Ping()), "not a neighbor", (1, 1)),
        (lambda node: node.send(-1, Ping()), "not a neighbor", (1, -1)),
        (lambda node: node.send("oak", Ping()), "never by label", None),
        (lambda node: node.send(Ping(), 2), "receiver comes first", None),
        (lambda node: node.broadcast(Ping(), to=[0, 3]), "not a neighbor", (1, 3)),
        (lambda node: node.broadcast(Ping(), to=[[0]]), "not a neighbor", None),
        (lambda node: node.broadcast(Ping(), to=2), "collection", None),
        (lambda node: node.broadcast(Ping(), to=[2, 2]), "second message", (1, 2)),
        (twice(one, one), "second message", (1, 2)),
        (twice(one, every), "second message", (1, 2)),
        (twice(every, one), "second message", (1, 2)),
        (twice(every, every), "second message", (1, 0)),
        (lambda node: node.send(2, Ping(5)), "out of the range 0..4", (1, 2)),
        (lambda node: node.send(2, Blob(bytes(11))), "103 bits, over the bandwidth of 96", (1, 2)),
        (lambda node: node.broadcast(Blob(bytes(11))), "over the bandwidth", (1, 0)),
        (lambda node: node.send(2, 7), "not a Message", (1, 2)),
        (lambda node: node.broadcast(Ping), "send an instance", (1, 0)),
    ],
)
@pytest.mark.parametrize("caught", [False, True])
def test_a_bad_send_is_a_violation_even_if_caught(act, words, edge, caught):
    async def protocol(node):
        await node.sleep_until(3)
        if node.id == 1:
            with contextlib.suppress(*[Exception] * caught):
                act(node)

    with pytest.raises(ModelViolation, match=words) as raised:
        run(protocol, PATH)
    error = raised.value
    assert (error.node, error.round, error.edge) == (1, 3, edge)
    assert "node 1, round 3" in str(error) and __file__ in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_the_bandwidth_is_exact():
    async def protocol(node):
        node.broadcast(Ping())

    assert run(protocol, PATH, bandwidth=11).widest_message == 11
    with pytest.raises(ModelViolation) as raised:
        run(protocol, PATH, bandwidth=10)
    assert raised.value.message == Ping()


def test_can_send_follows_the_round():
    async def protocol(node):
        if node.id == 1:
            node.send(0, Ping())
            before = node.can_send(0), node.can_send(2)
            await node.receive(Pong, until=1)
            same_round = node.can_send(0)
            await node.next_round()
            return *before, same_round, node.can_send(0)
        return None

    assert run(protocol, PATH).outputs[1] == (False, True, False, True)


@pytest.mark.parametrize(("sends", "fails"), [(3, False), (4, True)])
def test_each_edge_has_its_own_bounded_queue(sends, fails):
    async def protocol(node):
        if node.id == 1:
            await node.sleep_until(9)
            return len(await node.receive())
        for _ in range(sends):
            node.send(1, Ping())
            await node.next_round()
        return None

    if not fails:
        assert run(protocol, nx.path_graph(3), queue_size=3).outputs[1] == 6
        return
    with pytest.raises(QueueFull, match="3 Ping") as raised:
        run(protocol, nx.path_graph(3), queue_size=3)
    assert (raised.value.node, raised.value.round, raised.value.edge) == (1, 5, (0, 1))


def test_mail_for_a_node_that_returned_is_counted_and_never_overflows():
    async def protocol(node):
        for _ in range(20 if node.id else 2):
            node.broadcast(Ping(), to=[0] * node.id)
            await node.next_round(Pong)

    result = run(protocol, nx.path_graph(2), queue_size=2)
    assert result.messages == result.undelivered == 20


async def gathered(node):
    await asyncio.gather(node.receive(Ping), node.receive(Pong))


async def in_a_task(node):
    await asyncio.create_task(node.next_round())


async def timed_out(node):
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(0):
            await node.receive()


async def sent_while_waiting(node):
    asyncio.get_running_loop().call_soon(lambda: _quietly(node.broadcast, Ping()))
    await node.next_round()


def _quietly(function, *args):
    with contextlib.suppress(ModelViolation):
        function(*args)


async def not_a_type(node):
    await node.receive([Ping])


async def not_a_round(node):
    await node.sleep_until(2.5)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (gathered, "own task"),
        (in_a_task, "own task"),
        (timed_out, "cannot be cancelled"),
        (sent_while_waiting, "while the node waits"),
        (not_a_type, "Message classes"),
        (not_a_round, "whole number"),
    ],
)
def test_a_misused_wait_is_a_violation(misuse, words):
    async def protocol(node):
        await (misuse(node) if node.id == 2 else asyncio.sleep(0.01))

    with pytest.raises(ModelViolation, match=words) as raised:
        run(protocol, PATH)
    assert raised.value.node == 2


def test_a_deadlock_says_where_the_nodes_wait():
    async def protocol(node):
        node.broadcast(Pong())
        await node.sleep_until(4)
        if node.id:
            await node.receive(Ping)

    with pytest.raises(Deadlock, match=r"3 nodes .* wait for Ping, with 5 Pong unread") as raised:
        run(protocol, PATH)
    assert (raised.value.node, raised.value.round) == (1, 4)
    assert "await node.receive(Ping)" in str(raised.value)


def test_the_round_limit_is_exact():
    async def protocol(node):
        await node.sleep_until(6 if node.id > 1 else 1)
        node.broadcast(Ping())

    assert run(protocol, PATH, max_rounds=5).rounds == 5
    with pytest.raises(RoundLimit) as raised:
        run(protocol, PATH, max_rounds=4)
    assert (raised.value.node, raised.value.round) == (2, 6)


@pytest.mark.parametrize("fault", [KeyError("x"), SystemExit(0), asyncio.CancelledError()])
def test_of_several_faults_the_lowest_id_is_raised(fault):
    async def protocol(node):
        await node.next_round()
        if node.id == 1:
            await asyncio.sleep(0.01)
            raise fault
        if node.id > 1:
            node.send(node.id, Ping())

    with pytest.raises(ProtocolError) as raised:
        run(protocol, PATH)
    assert (raised.value.node, raised.value.round) == (1, 2)
    assert type(raised.value.__cause__) is type(fault)


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"seed": 1.5},
        {"bandwidth": 0},
        {"bandwidth": "wide"},
        {"queue_size": 0},
        {"max_rounds": -1},
        {"log": "file.log"},
        {"log_messages": True},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        run(gathered, PATH, **options)
