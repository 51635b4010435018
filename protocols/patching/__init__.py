"""A Hamiltonian cycle in about √n rounds, down to the threshold p = ln n / n.

An auction covers the graph with about ln n cycles. Each cycle is numbered. One path then swallows
the cycles one at a time, and closes. This is not in the paper, and its counts are only measured.
"""

import math

from icosian.actors.node import Node
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.control import Control
from icosian.protocols.outcome import Place
from icosian.protocols.patching import auction, numbering, path
from icosian.protocols.recovery import afresh, recovering
from icosian.protocols.toolkit.election import elect
from icosian.protocols.variants import Settings


async def patching(node: Node, control: Control, settings: Settings) -> Place:
    with node.phase("cover"):
        place = await auction.cover(node, control)
    with node.phase("number"):
        seat, length = await numbering.number(node, control, place)
    with node.phase("patch"):
        await path.patch(node, control, place, seat, length)
    return place


PATCHING = Algorithm(
    recovering(patching, afresh, elect),
    (*auction.MESSAGES, *numbering.MESSAGES, *path.MESSAGES),
    events={
        "auction": (),
        "cover": ("pred", "succ"),
        "patch": (),
        "miss": (),
        "seal": (),
        "restart": (),
    },
    bounds={"rounds": Bound("√n", lambda n, delta, c: math.sqrt(n))},
    variants=("tuned",),
)
