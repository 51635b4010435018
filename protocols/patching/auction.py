"""Step 1: every node buys a neighbor as its predecessor, which covers the graph with cycles.

A price estimates the distance to a node that nobody has bought. So a buyer that is outbid runs
downhill, along an augmenting path.
"""

from collections.abc import Sequence
from typing import Annotated

from icosian.actors.messages.fields import NodeId, Words
from icosian.actors.messages.message import Message
from icosian.actors.node import Node
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Place
from icosian.protocols.patching.common import Stuck, hops

BATCHES = 4
SUCCESSOR_SURCHARGE = 3
"""Makes cycles of two nodes rare. They are legal, but each costs a patch."""


class Bid(Message):
    price: Annotated[int, Words(1)]


class Sold(Message):
    """To all neighbors, so the winner and the buyer that it displaced hear it too."""

    price: Annotated[int, Words(1)]
    succ: NodeId


MESSAGES = (Bid, Sold)


async def cover(node: Node, control: Control) -> Place:
    """Gives this node's two neighbors on its cycle."""
    trader = _Trader(node)
    for batch in range(1, BATCHES + 1):
        # Once all is sold, prices climb to the cap at 2m messages a unit. So it starts low.
        cap = hops(node, node.n) + 2 * batch
        for _ in range(2 * node.n.bit_length()):
            asked = trader.bid(cap)
            trader.sell(await node.next_round(Bid), asked)
            trader.hear(await node.next_round(Sold))
        unmatched = await control.agree(count=trader.place.pred is None)
        control.log("auction", batch=batch, cap=cap, unmatched=unmatched)
        if not unmatched:
            return trader.place
    raise BadLuck(Stuck.NO_COVER)


class _Trader:
    """A node as the buyer of its predecessor, and as what its successor buys."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.place = Place()
        self.prices = dict.fromkeys(node.neighbors, 0)

    def bid(self, cap: int) -> int | None:
        """Bids 1 more than the best alternative costs. Returns the neighbor that is newly asked."""
        node, place = self.node, self.place
        costs = self.prices.copy()
        if place.succ is not None:
            costs[place.succ] += SUCCESSOR_SURCHARGE
        if (seller := place.pred) is None:
            least = min(costs.values())
            seller = node.rng.choice([v for v, cost in costs.items() if cost == least])
        del costs[seller]
        price = min(cap, 1 + min(costs.values())) if costs else cap
        if place.pred is None or price != self.prices[seller]:
            node.send(seller, Bid(price))
        return seller if place.pred is None else None

    def sell(self, bids: Sequence[tuple[int, Bid]], asked: int | None) -> None:
        if not bids:
            return
        node, place = self.node, self.place
        if asked is not None and asked != place.succ and node.id < asked:
            bids = [bid for bid in bids if bid[0] != asked]  # Or the two would buy each other.
        if bids:
            price, _, _, place.succ = max(
                (bid.price, buyer != place.succ, node.rng.random(), buyer) for buyer, bid in bids
            )
            node.broadcast(Sold(price, place.succ))

    def hear(self, sales: Sequence[tuple[int, Sold]]) -> None:
        place, prices, me = self.place, self.prices, self.node.id
        for seller, sold in sales:
            prices[seller] = sold.price
            if sold.succ == me:
                place.pred = seller
            elif seller == place.pred:
                place.pred = None
