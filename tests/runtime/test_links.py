"""The link seam: a rule between the outbox and delivery loses or delays mail."""

import networkx as nx
import pytest

from icosian import Deadlock
from icosian.runtime.accounting import Ledger, totals
from icosian.runtime.coordinator import Coordinator
from icosian.runtime.declaring import completed
from icosian.runtime.links import Links
from icosian.runtime.options import ModelOptions
from icosian.runtime.topology import Topology
from tests.helpers import Ping


async def emulate(protocol, links, **options):
    graph = nx.complete_graph(3)
    topology = Topology(3, 3, range(3), {id: tuple(sorted(graph[id])) for id in graph})
    run = Coordinator(protocol, topology, completed(ModelOptions, options), links=links)
    await run.run()
    return run.outputs, totals([Ledger.of(run.net)])


async def chat(node):
    """Broadcasts in three rounds. Gives the round, the sender and the value of all it hears."""
    heard = []
    for value in range(3):
        node.broadcast(Ping(value))
        mail = await node.next_round()
        heard += [(node.round, sender, ping.value) for sender, ping in mail]
    while mail := await node.receive():
        heard += [(node.round, sender, ping.value) for sender, ping in mail]
    return heard


async def chat_over(rule, **options):
    return await emulate(chat, rule and Links(rule), stop_when_quiet=True, **options)


async def test_a_rule_that_passes_everything_changes_nothing():
    assert await chat_over(lambda *_: 1) == await chat_over(None)


async def test_the_rule_is_asked_once_for_each_message_whatever_the_wake_order():
    asked = []
    await chat_over(lambda *question: asked.append(question) or 1, shuffle=1)
    edges = [(u, v) for u in range(3) for v in range(3) if u != v]
    assert asked == [(value + 1, *edge, Ping(value)) for value in range(3) for edge in edges]


async def test_lost_mail_is_counted_and_reaches_the_other_receivers():
    links = Links(lambda round, sender, to, message: None if (sender, to) == (1, 0) else 1)
    outputs, counts = await emulate(chat, links, stop_when_quiet=True)
    assert outputs[0] == [(2, 2, 0), (3, 2, 1), (4, 2, 2)] and len(outputs[2]) == 6
    assert (counts["messages"], links.lost, counts["undelivered"]) == (18, 3, 0)


async def test_delayed_mail_keeps_its_edges_order_and_the_network_is_not_quiet_before_it():
    outputs, counts = await chat_over(lambda round, *_: 10**9 if round == 1 else 1)
    assert outputs[0] == [(10**9 + 1 + v, sender, v) for v in range(3) for sender in (1, 2)]
    assert counts["rounds"] == 10**9 + 2


async def test_old_and_fresh_mail_arrive_by_sender():
    outputs, _ = await chat_over(lambda round, sender, *_: 2 if sender == 2 else 1)
    assert outputs[0] == [(2, 1, 0), (3, 1, 1), (3, 2, 0), (4, 1, 2), (4, 2, 1), (5, 2, 2)]


async def test_a_deadline_passes_while_mail_is_in_flight():
    async def protocol(node):
        node.broadcast(Ping())
        early = await node.receive(until=4), node.round
        return *early, len(await node.receive(until=99)), node.round

    outputs, _ = await emulate(protocol, Links(lambda *_: 7))
    assert outputs[0] == ([], 4, 2, 8)


async def test_mail_that_outlives_its_receiver_is_undelivered():
    async def protocol(node):
        node.broadcast(Ping())

    _, counts = await emulate(protocol, Links(lambda *_: 7))
    assert (counts["rounds"], counts["undelivered"]) == (0, 6)


async def test_waiting_for_lost_mail_is_a_deadlock():
    with pytest.raises(Deadlock):
        await emulate(chat, Links(lambda *_: None))


async def test_no_rule_can_deliver_in_the_round_of_sending():
    with pytest.raises(ValueError, match="at least one round, not 0"):
        await chat_over(lambda *_: 0)
