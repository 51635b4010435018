"""Eight bits tell 256 message types apart, and no more."""

from collections import Counter
from functools import partial

import pytest

from icosian import Message, ModelViolation, graphs, run
from icosian.actors.state import Facts, RunState
from icosian.actors.view import View
from icosian.runtime.accounting import totals
from icosian.runtime.ranks import Ranks


def send_each_of(count):
    kinds = [type(Message)("Kind", (Message,), {}) for _ in range(count)]

    async def protocol(node):
        for kind in kinds:
            node.broadcast(kind())
            await node.next_round()

    return run(protocol, graphs.path(2))


def test_the_257th_type_is_a_violation():
    assert send_each_of(256).bits == 2 * 256 * 8
    with pytest.raises(ModelViolation, match=r"round 257: .*257 message types"):
        send_each_of(257)


def test_a_type_that_several_ranks_use_counts_once():
    class TwoRanks(Ranks):
        def gather(self, value):
            if isinstance(value, Counter):
                return [Counter(map(str, numbers)) for numbers in (range(200), range(100, 300))]
            return [value]

    with pytest.raises(ModelViolation, match="300 message types") as raised:
        totals(RunState(Facts(*[None] * 11, View(1))), (), TwoRanks())
    assert raised.value.round == 1


def test_a_nested_type_counts_only_where_it_carries_a_tag():
    kinds = [type(Message)("Kind", (Message,), {}) for _ in range(255)]

    class Untagged(Message):
        inner: Message

    class Outer(Message):
        inner: Untagged

    async def protocol(node, extra):
        for kind in [*kinds, *extra]:
            node.broadcast(Outer(Untagged(kind())))
            await node.next_round()

    run(partial(protocol, extra=[]), graphs.path(2))
    with pytest.raises(ModelViolation, match="257 message types"):
        run(partial(protocol, extra=[type(Message)("More", (Message,), {})]), graphs.path(2))
