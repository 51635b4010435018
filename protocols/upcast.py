"""Upcast, the paper's centralized algorithm, and `collect`, its trivial O(m) baseline.

Each node sends a few of its edges up a BFS tree. The root finds a cycle in them, and sends each
node its place, back along the route that its edges took. On G(n, p) the subtrees are balanced, so
this takes Õ(1/p) rounds, but the root needs Ω(n) memory.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain

from icosian.actors.messages.fields import Count, NodeId
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.algorithm import Algorithm, Bound
from icosian.protocols.control import Control
from icosian.protocols.outcome import LAST_ATTEMPTS, Failure, Outcome, Place
from icosian.protocols.steps import step_budget
from icosian.protocols.toolkit.backlog import Backlog
from icosian.protocols.toolkit.election import bfs_tree
from icosian.protocols.toolkit.tree import Tree, free
from icosian.protocols.variants import Settings

Edge = tuple[int, int]
Slot = tuple[int, int, int, int]
"""A node, its predecessor, its successor and its index."""


class Edges(Message):
    ends: tuple[NodeId, ...]
    """In pairs, each with the node that sampled it first."""


class Finished(Message):
    """No more edges will come from this subtree."""


class Places(Message):
    links: tuple[NodeId, ...]
    """In threes: a node, its predecessor and its successor."""
    indices: tuple[Count, ...]


Sampler = Callable[[Node, Tree, Settings, set[int]], list[int]]
"""Picks the neighbors whose edges go up next. It may keep those that it has sent in the set."""


async def upcast(node: Node, settings: Settings, sample: Sampler) -> Outcome:
    """The paper's four steps: elect, build a BFS tree, send samples up, and send a cycle down."""
    with node.phase("setup"):
        if (control := await Control.set_up(node)) is None:
            return Outcome(Failure.DISCONNECTED)
    with node.phase("bfs"):
        control.tree = tree = await bfs_tree(node, control.is_root)
        node.log("tree", parent=tree.parent, depth=tree.depth)

    root = _Root(node, settings) if control.is_root else None
    routes: dict[int, int] = {}
    sent: set[int] = set()
    again = True
    while again:
        with node.phase("upcast"):
            await _send_up(
                node, tree, routes, root, [] if root else sample(node, tree, settings, sent)
            )
        with node.phase("downcast"):
            verdict = await control.announce(*root.solve() if root else ())
            again = bool(verdict.count)
    attempts = root.attempt if root else 1
    if verdict.failure:
        return Outcome(verdict.failure, attempts)
    with node.phase("downcast"):
        place = await _send_down(node, routes, _slots(root.cycle) if root else [])
        await control.barrier()
    return Outcome(await control.final_check(place), attempts)


def _random_edges(node: Node, tree: Tree, settings: Settings, sent: set[int]) -> list[int]:
    """The first batch, or as many again as were sent so far."""
    unsent = [v for v in node.neighbors if v not in sent] if sent else node.neighbors
    batch = node.rng.sample(unsent, min(len(unsent), len(sent) or settings.variant.samples(node.n)))
    sent.update(batch)
    return batch


def _every_edge_once(node: Node, tree: Tree, settings: Settings, sent: set[int]) -> list[int]:
    """A tree edge comes from the child, so every node has a route; others from either end."""
    children = set(tree.children)
    return [
        v
        for v in node.neighbors
        if v == tree.parent or (v not in children and (node.id < v) == (node.id + v) % 2)
    ]


class _Root:
    """The edges that the root has learned, and its attempts at them."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self.node = node
        self.settings = settings
        self.attempt = 0
        self.cycle: list[int] = []
        self.known: list[set[int]] = [set() for _ in range(node.n)]
        """The neighbors of each id under n, for which the root need not store the id itself."""
        self.beyond: dict[int, set[int]] = defaultdict(set)
        """The neighbors of each larger id."""
        self.learn((node.id, v) for v in node.neighbors)

    def learn(self, edges: Iterable[Edge]) -> None:
        known, beyond, n = self.known, self.beyond, self.node.n
        for u, v in edges:
            (known[u] if u < n else beyond[u]).add(v)
            (known[v] if v < n else beyond[v]).add(u)

    def solve(self) -> tuple[Failure | None, bool]:
        """Sets `cycle`; or returns the failure, and whether to ask for more samples."""
        node, settings = self.node, self.settings
        rows = {id: row for id, row in enumerate(self.known) if row} | self.beyond
        ids = sorted(rows)  # All of them, since each node has sent an edge.
        rank = {id: at for at, id in enumerate(ids)}
        graph = [sorted(map(rank.__getitem__, rows[id])) for id in ids]
        budget = step_budget(settings.step_budget, node.n)
        has_all = sum(map(len, graph)) == 2 * node.m
        last = settings.max_attempts or (self.attempt + LAST_ATTEMPTS if has_all else None)
        while True:
            self.attempt += 1
            found = settings.variant.solve(graph, node.rng, budget)
            node.count("steps", found.steps)
            node.count("rotations", found.rotations)
            if not isinstance(found.result, Failure):
                self.cycle = [ids[at] for at in found.result]
                return None, False
            if self.attempt == last:
                return found.result, False
            node.log("restart", attempt=self.attempt + 1, colors=1, reason=found.result.code)
            if not has_all:
                return found.result, True


async def _send_up(
    node: Node, tree: Tree, routes: dict[int, int], root: _Root | None, own: list[int]
) -> None:
    backlog = Backlog(node, lambda edges: Edges(tuple(chain.from_iterable(edges))))

    def take(edges: Iterable[Edge]) -> None:
        if root:
            root.learn(edges)
        elif tree.parent is not None:
            backlog.put(tree.parent, *edges)

    take((node.id, v) for v in own)
    busy_children = len(tree.children)
    while busy_children:
        for child, message in await backlog.receive(Edges, Finished):
            if isinstance(message, Finished):
                busy_children -= 1
            else:
                routes.update(dict.fromkeys(message.ends[::2], child))
                take(zip(message.ends[::2], message.ends[1::2], strict=True))
    await backlog.drain()
    if tree.parent is not None:
        await free(node, [tree.parent])
        node.send(tree.parent, Finished())


def _slots(cycle: list[int]) -> list[Slot]:
    return [(v, cycle[at - 1], cycle[(at + 1) % len(cycle)], at + 1) for at, v in enumerate(cycle)]


def _pack(slots: list[Slot]) -> Places:
    return Places(tuple([v for slot in slots for v in slot[:3]]), tuple([s[3] for s in slots]))


async def _send_down(node: Node, routes: dict[int, int], slots: list[Slot]) -> Place:
    backlog, place = Backlog(node, _pack), Place()
    missing = len(routes) + 1
    while True:
        for slot in slots:
            if slot[0] == node.id:
                _, place.pred, place.succ, place.index = slot
                node.log("place", index=place.index, pred=place.pred, succ=place.succ)
            else:
                backlog.put(routes[slot[0]], slot)
        if not (missing := missing - len(slots)):
            await backlog.drain()
            return place
        ((_, places),) = await backlog.receive(Places)
        links = places.links
        slots = list(zip(links[::3], links[1::3], links[2::3], places.indices, strict=True))


_MESSAGES = (Edges((0, 0)), Finished, Places((0, 0, 0), (0,)))
_EVENTS = {"tree": ("parent",), "place": ("pred", "succ"), "restart": ()}
_ROUNDS = Bound(
    "ln n / p",
    lambda n, delta, c: max(n**delta / c, math.log(n)),  # p is at most 1.
    depends_on=("n", "delta", "c"),
)
UPCAST = Algorithm(
    partial(upcast, sample=_random_edges), _MESSAGES, _EVENTS, bounds={"rounds": _ROUNDS}
)
COLLECT = Algorithm(partial(upcast, sample=_every_edge_once), _MESSAGES, _EVENTS)
