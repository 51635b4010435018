"""The start of phase 1: nodes take colors, and each color class elects its leader."""

from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.coloring import Color, Coloring, hashed
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Failure
from icosian.protocols.toolkit.barrier import arrive
from icosian.protocols.toolkit.election import elect
from icosian.protocols.toolkit.tree import Tree
from icosian.protocols.variants import Settings


class Sees(Message):
    """Whether some node of a subtree has a neighbor of the next color."""

    next_color: bool


MESSAGES = (Color, Sees)


async def partition(
    node: Node, control: Control, settings: Settings
) -> tuple[Coloring, list[int], Tree]:
    """Gives the coloring, this node's neighbors of its own color, and its class's tree."""
    colors = settings.colors or 1
    coloring = await (settings.variant.color if colors > 1 else hashed)(node, colors, control.seed)
    neighbors = coloring.neighbors_of(coloring.own)
    tree = await elect(node, neighbors)
    await _check_classes(control, coloring, neighbors, tree)
    return coloring, neighbors, tree


async def _check_classes(
    control: Control, coloring: Coloring, neighbors: list[int], tree: Tree
) -> None:
    """Each color must have exactly one leader, and each node two neighbors of its color."""
    # Counting the leaders is not enough: an empty class and a split one would cancel out. So each
    # class also vouches for the next, and an empty one leaves some class with nothing to see.
    following = coloring.own % coloring.colors + 1
    sees = Sees(any(True for _ in coloring.neighbors_among(range(following, following + 1))))
    sees = await arrive(control.node, tree, sees, lambda a, b: a if a.next_color else b)
    leads = tree.parent is None
    sound = len(neighbors) >= 2 and (sees.next_color or not leads)
    if await control.agree(None if sound else Failure.BAD_CLASS, int(leads)) != coloring.colors:
        raise BadLuck(Failure.BAD_CLASS)
