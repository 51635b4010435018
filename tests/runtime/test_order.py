"""Nodes that await other things, and the order in which nodes run, change nothing in a run."""

import asyncio
import contextlib
import contextvars

import networkx as nx
import pytest

from icosian import ModelViolation, ProtocolError, RoundLimit, run, run_async
from tests.helpers import Ping, capture

CLIQUE = nx.complete_graph(5)
COLOR = contextvars.ContextVar("color")


def on_a_debug_loop(*args, **options):
    return asyncio.run(run_async(*args, **options), debug=True)


@pytest.mark.parametrize("runner", [run, on_a_debug_loop])
@pytest.mark.parametrize("shuffle", [None, 1])
def test_a_node_may_be_away_again_and_again(runner, shuffle):
    def outcome(runner, is_away, **options):
        async def protocol(node):
            async def step():
                for _ in range(is_away * (node.n - 1 - node.id)):
                    await asyncio.sleep(0)
                node.log("back")
                node.broadcast(Ping(node.id))

            heard = []
            for _ in range(3):
                await step()
                heard += await node.next_round()
            await node.receive()  # Until the network is quiet.
            await step()
            heard += await node.receive()
            await step()
            return heard

        log, events = capture()
        options |= {"log": log, "log_messages": True, "stop_when_quiet": True}
        return runner(protocol, CLIQUE, **options), events

    assert outcome(runner, True, shuffle=shuffle) == outcome(run, False)


def test_a_round_counts_under_the_lowest_id_even_if_silence_woke_it():
    async def protocol(node):
        with node.phase(f"of {node.id}"):
            await (node.sleep_until(3) if node.id else node.receive())

    phases = run(protocol, CLIQUE, stop_when_quiet=True).phases
    assert [(phase.name, phase.rounds) for phase in phases] == [("of 0", 2)]


def test_silence_wakes_nobody_after_a_fault():
    woken = []

    async def protocol(node):
        if node.id == 3:
            raise KeyError
        woken.append(await node.receive())

    with pytest.raises(ProtocolError):
        run(protocol, CLIQUE, stop_when_quiet=True)
    assert not woken


@pytest.mark.parametrize("shuffle", range(4))
def test_phases_and_the_round_limit_follow_the_ids(shuffle):
    async def protocol(node):
        await node.next_round()
        with node.phase("odd" if node.id % 2 else "zero and even"):
            node.broadcast(Ping())

    phases = run(protocol, CLIQUE, shuffle=shuffle).phases
    assert [phase.name for phase in phases] == ["main", "zero and even", "odd"]
    with pytest.raises(RoundLimit) as raised:
        run(protocol, CLIQUE, shuffle=shuffle, max_rounds=0)
    assert raised.value.node == 0


@pytest.mark.parametrize("runner", [run, on_a_debug_loop])
def test_each_node_has_its_own_copy_of_the_hosts_context(runner):
    async def protocol(node):
        seen = [COLOR.get()]
        for color in (node.id, -node.id):
            COLOR.set(color)
            await node.next_round()
            seen.append(COLOR.get())
        return seen

    def host():
        COLOR.set("host")
        return runner(protocol, CLIQUE).outputs, COLOR.get()

    assert contextvars.Context().run(host) == ({id: ["host", id, -id] for id in CLIQUE}, "host")


@pytest.mark.parametrize("runner", [run, on_a_debug_loop])
def test_a_timeout_is_fine_unless_it_interrupts_a_wait(runner):
    async def protocol(node):
        async with asyncio.timeout(60):
            await node.next_round()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(0):
                await asyncio.sleep(60)
        await node.next_round()

    assert runner(protocol, CLIQUE).rounds == 2


@pytest.mark.parametrize("round", [1, 3])
def test_a_node_cannot_cancel_its_own_wait(round):
    async def protocol(node):
        await node.sleep_until(round)
        if node.id == 2:
            asyncio.current_task().cancel()
        await node.next_round()

    with pytest.raises(ModelViolation, match="cannot be cancelled") as raised:
        run(protocol, CLIQUE)
    assert (raised.value.node, raised.value.round) == (2, round)


async def test_a_node_that_swallows_cancellations_still_ends_with_the_run():
    async def protocol(node):
        if node.id == 0:
            raise KeyError
        for _ in range(20):
            with contextlib.suppress(asyncio.CancelledError):
                await node.next_round()

    before = asyncio.all_tasks()
    with pytest.raises(ProtocolError):
        await run_async(protocol, CLIQUE)
    assert asyncio.all_tasks() == before


def test_each_node_of_a_large_network_runs_once_in_each_round():
    ran = []

    async def protocol(node):
        for _ in range(2):
            await node.next_round()
            ran.append((node.round, node.id))

    run(protocol, nx.empty_graph(600))
    assert ran == [(round, id) for round in (2, 3) for id in range(600)]
