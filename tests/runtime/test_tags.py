"""Eight bits tell 256 message types apart, and no more."""

from collections import Counter
from functools import partial

import pytest

from icosian import Message, graphs, run
from icosian.runtime.accounting import Ledger, totals


def send_each_of(count):
    kinds = [type(Message)("Kind", (Message,), {}) for _ in range(count)]

    async def protocol(node):
        for kind in kinds:
            node.broadcast(kind())
            await node.next_round()

    return run(protocol, graphs.path(2))


def test_only_a_run_with_over_256_types_gets_a_notice_and_only_one(recwarn):
    assert send_each_of(256).bits == 2 * 256 * 8 and not recwarn
    assert send_each_of(257).bits == 2 * 257 * 8
    (notice,) = recwarn
    assert "257 message types, whose tags need 9 bits" in str(notice.message)


def test_a_type_that_several_ranks_use_counts_once():
    def rank(numbers):
        return Ledger([], Counter(), 0, 0, 0, [], Counter(map(str, numbers)))

    with pytest.warns(UserWarning, match="300 message types"):
        totals([rank(range(200)), rank(range(100, 300))])


def test_a_nested_type_counts_only_where_it_carries_a_tag(recwarn):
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
    assert not recwarn
    with pytest.warns(UserWarning, match="257 message types"):
        run(partial(protocol, extra=[type(Message)("More", (Message,), {})]), graphs.path(2))
