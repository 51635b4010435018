"""Fields that hold other values: their exact bits, their checks, and their way over the wire."""

import enum
from typing import Literal

import numpy as np
import pytest

from icosian import Count, Message, ModelViolation, NodeId, codec, graphs, run
from icosian.actors.messages.compounds import in_order
from icosian.actors.messages.fields import Size
from icosian.actors.messages.measuring import most_bits
from icosian.actors.messages.message import qualified_name
from icosian.mpi.wire import Wire
from tests.helpers import Ping, Pong, capture

RING = graphs.ring(16)  # An id has 4 bits, and a count 5.


class Side(enum.Enum):
    LEFT = 1
    RIGHT = 2


class Louder(Ping):
    extra: bool = False


class Edge(Message):
    ends: tuple[NodeId, NodeId]


def holder(hint):
    class Holder(Message):
        value: hint

    return Holder


CASES = [
    (tuple[NodeId, Count], (15, 16), 9),
    (tuple[()], (), 0),
    (tuple[tuple[NodeId, bool], ...], ((1, True), (2, False)), 3 + 10),
    (tuple[tuple[int, ...], tuple[str, ...]], ((0,), ("a",)), 3 + 2 + 3 + 11),
    (Literal["a"], "a", 0),
    (Literal["a", 1, None, Side.LEFT, b"x"], Side.LEFT, 3),
    (Ping, Ping(3), 5),
    (Ping | Pong | Edge, Pong(), 2),
    (Ping | Pong | Edge, Edge((1, 2)), 10),
    (Ping | Pong | None, Ping(), 7),
    (Ping | None, None, 1),
    (frozenset[NodeId], frozenset({9, 1, 5}), 5 + 12),
    (frozenset[tuple[Side, Ping]], frozenset({(Side.RIGHT, Ping(1))}), 3 + 6),
    (Message, Louder(2), 14),
    (tuple[Message, ...], (Pong(), Edge((0, 1))), 3 + 8 + 16),
]


async def shout(node, message):
    node.broadcast(message)
    return (await node.next_round())[0][1]


@pytest.mark.parametrize(("hint", "value", "bits"), CASES)
def test_the_bits_are_exact_and_the_value_survives_the_wire(hint, value, bits):
    message = holder(hint)(value)
    result = run(lambda node: shout(node, message), RING)
    assert (result.widest_message, result.bits) == (8 + bits, 32 * (8 + bits))
    wire = Wire()
    data = codec.packer(repr)(wire.encoder(type(message))(message))
    assert wire.decoder(qualified_name(type(message)))(*codec.unpack(data)) == message


@pytest.mark.parametrize(
    ("hint", "value", "words"),
    [
        (tuple[NodeId, NodeId], (1,), "2 items"),
        (tuple[NodeId, NodeId], [1, 2], r"write tuple\("),
        (tuple[NodeId, NodeId], (1, 16), "out of the range"),
        (Literal[1, 2], True, "one of"),
        (Literal[1, 2], [1], "one of"),
        (Ping, Louder(), "no subclass"),
        (Ping | Pong, Edge((0, 1)), "Ping or Pong"),
        (frozenset[NodeId], {1}, r"write frozenset\("),
        (frozenset[Edge], frozenset({Edge((0, 99))}), "Edge.ends is 99"),
        (Message, 5, "must be a message"),
        (Message, Message(), "not a Message of your own"),
        (tuple[Message, ...], (Ping(17),), "Ping.value is 17"),
    ],
)
def test_the_innermost_field_is_checked(hint, value, words):
    with pytest.raises(ModelViolation, match=words):
        run(lambda node: shout(node, holder(hint)(value)), RING)


@pytest.mark.parametrize("hint", [int | str, Ping | int, Ping | Message, frozenset, set[int]])
def test_a_type_without_a_size_is_refused(hint):
    with pytest.raises(TypeError, match=r"Holder\.value"):
        holder(hint)


def test_numpy_values_arrive_plain_at_any_depth():
    message = holder(tuple[Edge, Literal[3]])((Edge((np.int64(1), 2)), np.int8(3)))
    edge, three = run(lambda node: shout(node, message), RING).outputs[0].value
    assert list(map(type, (*edge.ends, three))) == [int] * 3


def test_a_set_iterates_alike_however_it_was_filled():
    kind, orders = holder(frozenset[NodeId]), ([0, 8], [8, 0])
    assert list(frozenset(orders[0])) != list(frozenset(orders[1]))
    got = run(lambda node: shout(node, kind(frozenset(orders[node.id // 8]))), RING).outputs
    assert len({tuple(message.value) for message in got.values()}) == 1


def test_the_log_names_a_nested_messages_type():
    log, events = capture()
    message = holder(tuple[Message, frozenset[Count]])((Edge((1, 2)), frozenset({9, 1})))
    run(lambda node: shout(node, message), RING, log=log, log_messages=True)
    assert events[0]["fields"] == {"value": ({"type": "Edge", "fields": {"ends": (1, 2)}}, (1, 9))}


@pytest.mark.parametrize(
    ("hint", "widest", "bits"),
    [
        (Ping, Ping(), 5),
        (Ping | Pong, Ping(), 1 + 5),
        (Ping | Pong | Edge, Edge((0, 1)), 2 + 8),
        (Ping | Pong | None, Ping(), 1 + 1 + 5),
        (Count | None, 0, 1 + 5),
        (tuple[Side, float, Literal[1, 2, 3]], (Side.LEFT, 0.5, 1), 1 + 64 + 2),
    ],
)
def test_the_widest_size_of_a_type_is_what_its_widest_message_costs(hint, widest, bits):
    kind = holder(hint)
    result = run(lambda node: shout(node, kind(widest)), RING, bandwidth=99)
    assert most_bits(kind, Size(RING.n, RING.n)) == result.widest_message == 8 + bits


def test_a_sets_order_is_numbers_by_value_and_then_the_rest_by_text():
    assert in_order({"b", 10, (1,), 9, 2.5, "a"}) == [2.5, 9, 10, "a", "b", (1,)]
