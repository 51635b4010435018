"""Named topologies for teaching, on the labels 0..n-1."""

import numpy as np

from icosian.graphs.arguments import checked_int
from icosian.graphs.graph import Graph, Ints, stored
from icosian.graphs.limits import check_size
from icosian.graphs.models import gnp


def _nodes(n: int, least: int = 1) -> Ints:
    check_size(n := checked_int("n", n, least))
    return np.arange(n, dtype=np.int32)


def ring(n: int) -> Graph:
    """Node i is joined to i + 1, mod n."""
    nodes = _nodes(n, least=3)
    following = np.arange(1, len(nodes) + 1, dtype=np.int32)
    following[-1] = 0
    return stored(range(n), nodes, following)


def path(n: int) -> Graph:
    """Node i is joined to i + 1."""
    return tree(n, branching=1)


def star(n: int) -> Graph:
    """Node 0 is joined to the other n - 1."""
    return tree(n, branching=n)


def tree(n: int, branching: int = 2) -> Graph:
    """A balanced tree with its root at 0: the parent of i is (i - 1) // branching."""
    children = _nodes(n)[1:]
    branching = min(n, checked_int("branching", branching, 1))
    return stored(range(n), (children - 1) // branching, children)


def complete(n: int) -> Graph:
    """Every node is joined to every other."""
    return gnp(n, 1)


def grid(rows: int, columns: int) -> Graph:
    """The node in row r and column c is r * columns + c."""
    n = checked_int("rows", rows, 1) * checked_int("columns", columns, 1)
    nodes = _nodes(n).reshape(rows, columns)
    u = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
    v = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
    return stored(range(n), u, v)


def hypercube(dimension: int) -> Graph:
    """2 ** dimension nodes, joined where they differ in one bit."""
    nodes = _nodes(2 ** checked_int("dimension", dimension, most=25))
    bits = 1 << np.arange(dimension, dtype=np.int32)
    u, bit = np.nonzero(nodes[:, None] & bits == 0)
    return stored(range(len(nodes)), u, u | bits[bit])
