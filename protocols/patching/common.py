"""What the steps of `patching` share."""

import math

from icosian.actors.node import Node
from icosian.protocols.outcome import Cause


class Stuck(Cause):
    NO_COVER = "the auction left a node without a predecessor"
    NO_PATCH = "the path could neither reach another cycle nor close"


def hops(node: Node, nodes: float) -> int:
    """How deep a search goes before it has seen this many nodes, in a random graph like ours."""
    branching = max(2, 2 * node.m / node.n - 1)
    return math.ceil(math.log(nodes, branching))
