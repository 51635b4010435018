"""Eight bits tell 256 message types apart, and no more."""

from collections import Counter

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
        return Ledger([], Counter(), 0, 0, Counter(map(str, numbers)))

    with pytest.warns(UserWarning, match="300 message types"):
        totals([rank(range(200)), rank(range(100, 300))])
