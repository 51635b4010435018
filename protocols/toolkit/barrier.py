"""A barrier paid for in messages: reports go up a tree, and a verdict comes down."""

from collections.abc import Callable
from typing import TypeVar, overload

from icosian.actors.assumptions import needs_prompt_mail
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.toolkit.tree import Tree, broadcast, gather

M = TypeVar("M", bound=Message)


class Arrived(Message):
    """The report of a barrier that has nothing to say."""


@overload
async def barrier(node: Node, tree: Tree) -> Arrived: ...
@overload
async def barrier(node: Node, tree: Tree, report: M, combine: Callable[[M, M], M]) -> M: ...
@needs_prompt_mail
async def barrier(
    node: Node,
    tree: Tree,
    report: Message = Arrived(),  # noqa: B008 (a message is immutable)
    combine: Callable[..., Message] | None = None,
) -> Message:
    """Waits for every node of the tree, and returns all their reports, combined.

    Nodes may enter in any round, and all leave in the same one.
    """
    if combine is None and report != Arrived():
        raise TypeError("a barrier with a report needs `combine`, to make one report of two")
    report = await arrive(node, tree, report, combine or (lambda mine, _: mine))
    return await broadcast(node, tree, report)


async def arrive(node: Node, tree: Tree, report: M, combine: Callable[[M, M], M]) -> M:
    """The barrier's way up. An early report waits in its edge's queue until this is called."""
    if tree.parent is not None and not node.can_send(tree.parent):
        await node.sleep_until(node.round + 1)
    return await gather(node, tree, report, combine)
