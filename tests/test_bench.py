import pytest

from bench import on_asyncio, on_icosian, on_lists, on_simpy
from bench.timing import in_turn
from bench.workloads import NAMES, workload


@pytest.mark.parametrize("name", NAMES)
def test_every_engine_does_the_same_work(name):
    load = workload(name, 200)
    (answer,) = {engine.run(load) for engine in (on_icosian, on_simpy, on_lists, on_asyncio)}
    assert answer[0] == on_icosian.emulate(load).messages > 0


def test_sides_that_disagree_are_not_compared():
    with pytest.raises(AssertionError, match="disagree"):
        in_turn({"a": lambda: 1, "b": lambda: 2}, n=1, turns=1)
