"""The index formulas against the list operations that they stand for, on every small case."""

from itertools import product

from icosian.protocols.dhc1 import whole_index
from icosian.protocols.dhc2 import active_index, passive_index
from icosian.protocols.dra import rotated


def test_rotation():
    for h in range(1, 12):
        for j in range(h):
            path = list(range(1, h + 1))
            after = path[:j] + path[j:][::-1]
            assert [rotated(old, h, j) for old in after] == path


def test_merge():
    for a, b, backward in product(range(3, 8), range(3, 8), (False, True)):
        for i, j in product(range(1, a + 1), range(1, b + 1)):
            ring = list(range(1, b + 1))[:: -1 if backward else 1]
            from_u = ring[ring.index(j) :] + ring[: ring.index(j)]
            merged = [active_index(x, i, b) for x in range(1, a + 1)]
            merged[i:i] = [passive_index(y, i, j, b, backward) for y in from_u]
            assert merged == list(range(1, a + b + 1))


def test_a_class_entered_through_its_ports():
    for size, backward in product(range(3, 9), (False, True)):
        for first in range(1, size + 1):
            forward = [(first + k) % size + 1 for k in range(size)]  # From the mate to `first`.
            walk = forward[::-1] if backward else forward
            index = 10 + walk.index(first)
            found = [whole_index(y, first, size, index, backward) for y in walk]
            assert found == list(range(10, 10 + size))
