"""The lane seam: a protocol is driven by hand, through an `Actor` with a `Driver` of its own."""

import asyncio
from functools import partial

import networkx as nx
import pytest

from icosian import ModelViolation, Node, run
from icosian.actors.actor import Actor
from icosian.actors.node import actor_of
from icosian.actors.state import Driver
from tests.helpers import Ping

PATH = nx.path_graph(5)


async def at_half_speed(protocol, node):
    """Runs `protocol` in a lane, each of whose rounds takes two of the network's."""
    driver = Driver()
    actor = Actor(node.id, node.id, node.neighbors, actor_of(node).run, driver)
    actor.attach(asyncio.current_task())
    actor.coroutine = protocol(Node(actor))
    while True:
        try:
            assert actor.coroutine.send(None) is actor and actor.waiting
        except StopIteration as stop:
            output = stop.value
            actor.close()
        for (_, message), receivers, _, _ in driver.outbox:
            node.broadcast(message, receivers)
        driver.outbox.clear()
        if not actor.is_live:
            return output, driver.phases["main"].messages
        is_over = False
        while not is_over:
            await node.sleep_until(node.round + 1)
            letters = await node.receive(until=node.round)
            await node.sleep_until(node.round + 1)
            driver.round += 1
            is_over = actor.accept(list(letters), None)


async def wave(node):
    if node.id:
        await node.receive(Ping)
    node.broadcast(Ping(node.id))
    heard_in = node.round
    await node.sleep_until(8)
    return heard_in, node.round, await node.receive(until=9)


def test_a_protocol_cannot_tell_a_lane_from_the_network():
    plain, laned = run(wave, PATH), run(partial(at_half_speed, wave), PATH)
    assert laned.outputs == {id: (plain.outputs[id], PATH.degree[id]) for id in PATH}
    assert (laned.rounds, laned.messages) == (2 * plain.rounds, plain.messages)
    assert laned.bits == plain.bits


def test_the_rules_hold_in_a_lane():
    async def protocol(node):
        await node.next_round()
        node.broadcast(Ping())
        node.broadcast(Ping())  # here

    with pytest.raises(ModelViolation, match=r"(?s)second message.*# here") as raised:
        run(partial(at_half_speed, protocol), PATH)
    assert (raised.value.node, raised.value.round) == (0, 3)
