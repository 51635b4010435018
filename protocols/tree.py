"""Casts over a rooted tree. None of them leaves mail behind."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from icosian.actors.message import Message
from icosian.actors.node import Node

M = TypeVar("M", bound=Message)


@dataclass(frozen=True, slots=True)
class Links:
    """One node's edges in a rooted tree."""

    parent: int | None
    children: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Tree(Links):
    """One node's view of a rooted tree. `parent` is None at the root, whose `depth` is 0."""

    root: int
    depth: int
    height: int
    size: int


async def broadcast(node: Node, tree: Tree, message: M | type[M]) -> M:
    """Returns the root's message at every node. The others may pass just its class.

    All must enter in one round, and all leave `tree.height` rounds later.
    """
    heard = await spread(node, tree, message)
    await node.sleep_until(node.round + tree.height - tree.depth)
    return heard


async def convergecast(node: Node, tree: Tree, report: M, combine: Callable[[M, M], M]) -> M:
    """Returns the combined reports of this node's subtree, so the root gets them all.

    All must enter in one round, and all leave `tree.height` rounds later.
    """
    end = node.round + tree.height
    report = await gather(node, tree, report, combine)
    await node.sleep_until(end)
    return report


async def gather(node: Node, links: Links, report: M, combine: Callable[[M, M], M]) -> M:
    """A convergecast that a node leaves as soon as it has reported to its parent."""
    if not isinstance(report, Message):
        raise TypeError(f"a report must be a Message, not {report!r}")
    missing = len(links.children)
    while missing:
        for _, other in await node.receive(type(report)):
            report = combine(report, other)
            missing -= 1
    if links.parent is not None:
        node.send(links.parent, report)
    return report


async def spread(node: Node, links: Links, message: M | type[M]) -> M:
    """A broadcast that a node leaves as soon as it has passed the message on."""
    kind: type[M] = message if isinstance(message, type) else type(message)
    if not issubclass(kind, Message):
        raise TypeError(f"the root passes a Message, and the others its class, not {message!r}")
    if links.parent is not None:
        (_, message), *_ = await node.receive(kind)
    elif isinstance(message, type):
        raise TypeError(f"the root must give a message, not the class {message.__name__}")
    else:
        await free(node, links.children)
    node.broadcast(message, to=links.children)
    return message


def relay(node: Node, links: Links, message: Message, sender: int | None = None) -> None:
    """Passes a message outward over the tree: a broadcast that any node can start."""
    edges = links.children if links.parent is None else (links.parent, *links.children)
    node.broadcast(message, to=[edge for edge in edges if edge != sender])


async def free(node: Node, edges: Iterable[int]) -> None:
    """Waits out this round, if it has used any of these edges."""
    if not all(map(node.can_send, edges)):
        await node.sleep_until(node.round + 1)
