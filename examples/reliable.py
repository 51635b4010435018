"""Reliable broadcast over links that lose messages, by repeating until acknowledged.

A node that has the value sends it, every other round, to each neighbor that it has not heard from.
A neighbor acknowledges each copy, since the last acknowledgment may have been lost. So no node can
know that it may stop listening, and the run needs `stop_when_quiet=True`.

With any loss under 1, every node of the source's component delivers the value, once.

    icosian run examples/reliable.py:broadcast --model grid --n 100 --loss 0.3 --stop-when-quiet
"""

from icosian import Count, Message, Node


class Data(Message):
    value: Count


class Ack(Message):
    pass


async def broadcast(node: Node, source: int = 0, value: int = 1) -> int | None:
    """Returns the value of the id `source`, or None if there is no path to it."""
    held = value if node.id == source else None
    unsure = set(node.neighbors)  # Those who may not have it yet.
    resend = node.round
    while True:
        if held is not None and node.round >= resend:
            node.show(delivered=True)
            node.broadcast(Data(held), to=unsure)
            resend = node.round + 2
        repeats = held is not None and bool(unsure)
        inbox = await node.receive(Data, Ack, until=resend if repeats else None)
        if not inbox and not repeats:
            return held
        for sender, message in inbox:
            unsure.discard(sender)
            if isinstance(message, Data):
                held = message.value
                node.send(sender, Ack())
