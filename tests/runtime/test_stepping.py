"""`emulate`, and `peak_queue`."""

import asyncio
import gc
from functools import partial

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icosian import (
    Deadlock,
    IcosianError,
    InputError,
    QueueFull,
    emulate,
    find_cycle,
    graphs,
    run,
    toolkit,
    traces,
)
from tests.helpers import Ping, Pong, capture, dense
from tests.runtime import test_reference as reference

PATH = nx.path_graph("abc")


async def counts_up(node, rounds=3):
    for round in range(rounds):
        node.broadcast(Ping(round))
        node.show(sent=round)
        await node.next_round(Pong)
    await node.sleep_until(10)
    return len(await node.receive(Ping))


async def test_a_step_is_a_round_in_which_a_node_runs():
    async with emulate(counts_up, PATH) as emulation:
        assert (emulation.round, emulation.queue("a", "b"), emulation.states) == (0, (), {})
        seen = []
        while await emulation.step():
            assert emulation.result is None and not emulation.outputs
            sent = emulation.states["a"]["sent"]
            seen.append((emulation.round, sent, [p.value for p in emulation.queue("a", "b")]))
        assert seen == [(1, 0, [0]), (2, 1, [0, 1]), (3, 2, [0, 1, 2]), (4, 2, [0, 1, 2])]
        assert (emulation.round, emulation.queue("a", "b")) == (10, ())
        assert emulation.outputs == emulation.result.outputs == {"a": 3, "b": 6, "c": 3}
        assert await emulation.step() is False


async def test_a_queue_has_late_and_undelivered_mail_in_order_and_no_lost_mail():
    def adversary(round, *_):
        return {1: 1, 2: None, 3: 20}[round]

    async with emulate(counts_up, PATH, adversary=adversary, crash={"c": 3}) as emulation:
        for _ in range(4):
            await emulation.step()
        assert emulation.queue("b", "a") == emulation.queue("b", "c") == (Ping(0), Ping(2))
        assert not await emulation.step()
        assert (emulation.queue("b", "a"), emulation.round) == ((Ping(2),), 10)
        held = sum(len(emulation.queue(*edge)) for edge in PATH.to_directed().edges)
        assert held == emulation.result.undelivered


async def test_two_stepped_runs_have_the_counts_logs_and_traces_of_whole_ones(tmp_path):
    graph, logs = dense(30, c=1.3), [capture() for _ in range(3)]
    options = [
        {"log": log, "log_messages": True, "trace": tmp_path / str(at), "variant": "paper"}
        for at, (log, _) in enumerate(logs)
    ]
    whole = find_cycle(graph, "dra", **options[0])
    async with emulate("dra", graph, **options[1]) as a, emulate("dra", graph, **options[2]) as b:
        while await a.step() | await b.step():
            assert a.round == b.round
    assert whole == a.result == b.result and logs[0][1] == logs[1][1] == logs[2][1]
    assert list(traces.read(tmp_path / "0")) == list(traces.read(tmp_path / "1"))


@pytest.mark.parametrize("steps", [0, 1, 2])
async def test_leaving_early_leaves_no_task_and_restores_the_process(steps):
    before = asyncio.all_tasks(), gc.get_threshold()
    async with emulate(counts_up, PATH) as emulation:
        for _ in range(steps):
            await emulation.step()
        names = {task.get_name() for task in asyncio.all_tasks()}
        assert (names >= {"node-0", "node-1", "node-2"}) == bool(steps)
    assert (asyncio.all_tasks(), gc.get_threshold()) == before
    assert emulation.result is None and await emulation.step() is False


async def test_a_step_raises_the_runs_error():
    async with emulate(lambda node: node.receive(), PATH) as emulation:
        with pytest.raises(Deadlock):
            await emulation.step()
        assert (await emulation.step(), emulation.result) == (False, None)


async def test_a_cancelled_step_is_completed_by_the_next():
    async def slow(node):
        await asyncio.sleep(0.05)
        await counts_up(node)

    async with emulate(slow, PATH) as emulation:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(emulation.step(), 0.001)
        assert await emulation.step() and emulation.round == 1


async def test_a_pause_is_not_the_runs_time():
    async with emulate(counts_up, PATH, max_seconds=0.5) as emulation:
        await emulation.step()
        await asyncio.sleep(0.6)
        while await emulation.step():
            pass
    assert emulation.result.seconds < 0.5


async def test_a_quick_proof_ends_the_first_step():
    async with emulate("dhc2", PATH) as emulation:
        assert not await emulation.step() and emulation.result.status == "impossible"


async def test_misuse_is_explained():
    with pytest.raises(InputError, match="comm"):
        emulate(counts_up, PATH, comm=object())
    with pytest.raises(IcosianError, match="async with"):
        await emulate(counts_up, PATH).step()
    async with emulate(counts_up, PATH) as emulation:
        with pytest.raises(InputError, match="no edge between 'a' and 'c'"):
            emulation.queue("a", "c")
        with pytest.raises(InputError, match="0 is no label"):
            emulation.queue(0, 1)
        _, second = await asyncio.gather(emulation.step(), emulation.step(), return_exceptions=True)
        assert "await each step" in str(second)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6), chatty=st.booleans(), lanes=st.booleans(), delay=st.integers(1, 3)
)
def test_peak_queue_is_the_smallest_size_that_works(seed, chatty, lanes, delay):
    script = partial(reference.script, seed=seed, chatty=chatty, quiet=True)
    protocol = partial(reference.protocol, script=script)
    whole = (lambda node: toolkit.parallel(node, protocol, protocol)) if lanes else protocol
    go = partial(
        run, whole, graphs.ring(4), bandwidth="unlimited", stop_when_quiet=True, delay=delay
    )
    result = go(queue_size=99)
    assert go(queue_size=result.peak_queue) == result
    if result.peak_queue > 1:
        with pytest.raises(QueueFull):
            go(queue_size=result.peak_queue - 1)


def test_the_command_gives_peak_queue(cli):
    peak = cli("run upcast --n 40 --json").json["peak_queue"]
    assert f"peak queue  {peak} (queue size 8)" in cli("run upcast --n 40").out
