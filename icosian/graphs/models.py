"""Random graphs, on the labels 0..n-1. The same arguments give the same graph."""

import math
import numbers
from collections.abc import Iterator
from functools import partial

import numpy as np

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.graphs.arguments import whole
from icosian.graphs.graph import Block, Graph, Ints
from icosian.graphs.limits import check_size

_BLOCK = 1 << 18


def gnp(n: int, p: float, seed: int = 0) -> Graph:
    """G(n, p): each edge is there with probability `p`. It takes O(n + m) time.

    >>> gnp(4, 1.0)
    <Graph of 4 nodes and 6 edges>
    """
    check_size(n := whole("n", n))
    if not (isinstance(p, numbers.Real) and 0 <= p <= 1):
        raise InputError(f"p must be a number from 0 to 1, not {brief(p)}")
    check_size(n, expected := p * math.comb(n, 2))
    return Graph(range(n), partial(_gnp_blocks, n, float(p), whole("seed", seed)), expected)


def _gnp_blocks(n: int, p: float, seed: int) -> Iterator[Block]:
    return map(_unrank, _successes(math.comb(n, 2), p, np.random.default_rng(seed)))


def _successes(trials: int, p: float, rng: np.random.Generator) -> Iterator[Ints]:
    """Which of so many trials succeed, found by jumping over the geometric gaps between them."""
    rate = -math.log1p(-p) if p < 1 else math.inf
    last = -1
    while p > 0 and last < trials - 1:
        size = min(_BLOCK, int(1.1 * p * (trials - last)) + 16)
        gaps = np.minimum(rng.standard_exponential(size), rate * trials) / rate
        found = last + np.cumsum(gaps.astype(np.int64) + 1)
        last = int(found[-1])
        yield found[: np.searchsorted(found, trials)]


def _unrank(ranks: Ints) -> Block:
    """The pairs (0, 1), (0, 2), (1, 2), (0, 3), ... at these ranks."""
    high = ((1 + np.sqrt(8.0 * ranks + 1)) / 2).astype(np.int64)
    high -= high * (high - 1) // 2 > ranks  # The root of a large number may round up.
    return ranks - high * (high - 1) // 2, high
