"""The checks of a send hold for each message of a round, and only what is sent is counted."""

import networkx as nx
import numpy as np
import pytest

from icosian import Message, ModelViolation, run
from tests.helpers import Ping, Pong, capture

STAR = nx.star_graph(3)


class Blob(Message):
    data: bytes


def send(node, to, message):
    node.send(to, message)


def broadcast(node, to, message):
    node.broadcast(message, to=[to])


@pytest.mark.parametrize("first", [send, broadcast])
@pytest.mark.parametrize("second", [send, broadcast])
def test_the_bandwidth_holds_for_a_second_message(first, second):
    async def protocol(node):
        if node.id == 0:
            first(node, 1, Pong())
            second(node, 2, Blob(b"ab"))

    assert run(protocol, STAR, bandwidth=27).widest_message == 27
    with pytest.raises(ModelViolation, match="27 bits, over the bandwidth of 26") as raised:
        run(protocol, STAR, bandwidth=26)
    assert raised.value.edge == (0, 2)


@pytest.mark.parametrize("how", [send, broadcast])
def test_every_used_edge_is_remembered(how):
    async def protocol(node):
        for to in (1, 2, 3, 2) if node.id == 0 else ():
            how(node, to, Ping())

    with pytest.raises(ModelViolation, match="second message") as raised:
        run(protocol, STAR)
    assert raised.value.edge == (0, 2)


def test_a_message_to_nobody_is_not_the_widest():
    async def protocol(node):
        node.broadcast(Blob(b"ab"), to=[])
        node.broadcast(Pong())

    assert run(protocol, STAR).widest_message == 8


@pytest.mark.parametrize("method", ["can_send", "weight"])
def test_asking_about_a_stranger_is_a_violation(method):
    async def protocol(node):
        getattr(node, method)(node.id)

    with pytest.raises(ModelViolation, match="not a neighbor"):
        run(protocol, STAR)


@pytest.mark.parametrize("has_returned", [False, True])
def test_a_node_that_does_not_run_cannot_send(has_returned):
    nodes, free = {}, []

    async def protocol(node):
        nodes[node.id] = node
        if node.id == 0:
            await node.sleep_until(2 if has_returned else 9)
        elif node.id == 1:
            await node.sleep_until(3)
            free.append(nodes[0].can_send(1))
            nodes[0].send(1, Ping())

    with pytest.raises(ModelViolation, match="waits or has returned"):
        run(protocol, STAR)
    assert free == [False]


@pytest.mark.parametrize("how", [send, broadcast])
def test_numpy_ids_and_rounds_become_plain(how):
    async def protocol(node):
        how(node, np.int16(node.neighbors[0]), Ping())
        await node.receive(Pong, until=np.int64(3))
        await node.sleep_until(np.uint8(5))
        return node.round

    log, events = capture()
    assert repr(run(protocol, STAR, log=log, log_messages=True).outputs[0]) == "5"
    assert len(events) >= 4
    assert not any(isinstance(value, np.generic) for event in events for value in event.values())


def test_a_nodes_first_fault_is_the_one_raised():
    async def protocol(node):
        try:
            node.send(node.id, Ping())
        except ModelViolation:
            raise KeyError from None

    with pytest.raises(ModelViolation, match="not a neighbor"):
        run(protocol, STAR)


def test_a_counter_adds_up_over_calls_and_nodes():
    async def protocol(node):
        node.count("calls")
        node.count("calls")
        node.count("ids", node.id)

    assert run(protocol, STAR).counters == {"calls": 8, "ids": 6}
