"""A sweep's `check` judges a cycle that was found, as it does a protocol's outputs."""

import pytest

from icosian import sweep


@pytest.mark.parametrize(
    ("check", "status", "measures"),
    [
        (lambda graph, result: False, "wrong", None),
        (lambda graph, result: {"length": len(result.cycle)}, "found", {"length": 8}),
    ],
)
def test_a_found_cycle_is_checked(check, status, measures):
    [row] = sweep("upcast", 8, p=1, check=check, trials=1, jobs=1)
    assert (row["status"], row.get("measures")) == (status, measures)
