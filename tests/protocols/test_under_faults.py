"""Under a fault that it cannot bear, a part of the toolkit is right or names the cause."""

from collections import Counter
from functools import partial

import pytest

from icosian import Deadlock, ModelViolation, ProtocolError, graphs, run, toolkit
from tests.helpers import Ping

RING = graphs.ring(5)
DISTANCES = {0: 0, 1: 1, 2: 2, 3: 2, 4: 1}


async def flood(node):
    distance = 0 if node.id == 0 else 1 + min(p.value for _, p in await node.receive(Ping))
    node.broadcast(Ping(distance))
    return distance


async def in_a_lane(node, protocol):
    return (await toolkit.parallel(node, protocol))[0]


@pytest.mark.parametrize("wrap", [lambda p: p, lambda p: partial(in_a_lane, protocol=p)])
def test_the_synchronizer_under_loss_is_right_or_names_the_lost_message(wrap):
    endings = Counter()
    for seed in range(300):
        try:
            steady = wrap(partial(toolkit.synchronized, protocol=flood))
            assert run(steady, RING, loss=0.05, seed=seed).outputs == DISTANCES
            endings["right"] += 1
        except Deadlock as error:
            assert "was lost on the edge" in str(error)
            endings["stopped"] += 1
    assert len(endings) == 2


async def depth(node):
    return (await toolkit.bfs_tree(node, node.id == 0)).depth


@pytest.mark.parametrize("protocol", [depth, partial(in_a_lane, protocol=depth)])
def test_a_tree_under_delay_says_what_it_needs(protocol):
    for seed in range(20):
        with pytest.raises(ModelViolation, match=r"is delayed.*bfs_tree.*synchronized"):
            run(protocol, RING, delay=4, seed=seed)
        steady = partial(toolkit.synchronized, protocol=protocol)
        assert run(steady, RING, delay=4, seed=seed).outputs == DISTANCES


@pytest.mark.parametrize("part", ["broadcast", "convergecast", "barrier"])
def test_only_a_delay_inside_a_part_is_an_error(part):
    async def protocol(node, enters):
        tree = await toolkit.elect(node)
        await node.sleep_until(50)
        if enters:
            more = () if part == "broadcast" else (lambda a, _: a,)
            await getattr(toolkit, part)(node, tree, Ping(), *more)
        node.broadcast(Ping())

    def slow_from_round_50(round, *_):
        return 1 if round < 50 else 3

    assert run(partial(protocol, enters=False), RING, adversary=slow_from_round_50).rounds == 49
    with pytest.raises(ModelViolation, match=f"the toolkit's {part} needs"):
        run(partial(protocol, enters=True), RING, adversary=slow_from_round_50)


def test_the_synchronizer_does_not_take_earlier_mail_for_a_pulse():
    async def protocol(node):
        node.broadcast(Ping(0))
        await node.sleep_until(2)
        return await toolkit.synchronized(node, flood)

    with pytest.raises(ModelViolation, match="sent outside it"):
        run(protocol, RING)


def test_delayed_mail_does_not_pass_for_that_of_a_later_parallel():
    async def shout(node):
        node.broadcast(Ping())
        await node.next_round()

    async def protocol(node):
        await toolkit.parallel(node, shout)
        await toolkit.parallel(node, lambda lane: lane.next_round())
        return await toolkit.parallel(node, lambda lane: lane.receive(until=20))

    assert run(protocol, RING, adversary=lambda *_: 2).outputs[0] == ([],)
    with pytest.raises(ProtocolError, match="earlier call of parallel was delayed"):
        run(protocol, RING, adversary=lambda *_: 9)
