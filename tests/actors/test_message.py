import copy
import dataclasses
import enum
import pickle
from typing import Annotated, ClassVar

import networkx as nx
import numpy as np
import pytest
from pydantic import Field

from icosian import Count, Message, ModelViolation, NodeId, Words, graphs, run
from tests.helpers import Ping, Pong


class Suit(enum.Enum):
    A, B, C, D, E = range(5)


def carrying(hint):
    return type(Message)("Box", (Message,), {"__annotations__": {"x": hint}})


def deliver(message, n=16):
    async def protocol(node):
        if node.id == 0:
            node.send(1, message)
        return [m for _, m in await node.next_round()]

    return run(protocol, nx.path_graph(n), bandwidth="unlimited")


@pytest.mark.parametrize(
    ("hint", "value", "bits"),
    [
        (NodeId, 15, 4),
        (Count, 16, 5),
        (Annotated[int, Words(2)], 2**24 - 1, 24),
        (Annotated[int, Field(ge=-2, le=5)], -2, 3),
        (Annotated[int, Field(gt=0, lt=5)], 4, 2),
        (Annotated[int, Field(ge=7, le=7)], 7, 0),
        (bool, True, 1),
        (Suit, Suit.E, 3),
        (float, 0.5, 64),
        (NodeId | None, None, 1),
        (NodeId | None, 3, 5),
        (int, 0, 1 + 0 + 1),
        (int, -5, 1 + 3 + 5),
        (int, 2**100, 1 + 101 + 13),
        (str, "é", 16 + 3),
        (bytes, b"abc", 24 + 5),
        (tuple[NodeId, ...], (), 1),
        (tuple[NodeId, ...], (1, 2, 3), 12 + 5),
        (tuple[tuple[bool | None, ...], ...], ((None, True), ()), 3 + (3 + 1 + 2) + 1),
    ],
)
def test_a_message_costs_its_type_and_its_fields(hint, value, bits):
    result = deliver(carrying(hint)(value))
    assert (result.bits, result.widest_message) == (8 + bits, 8 + bits)
    assert result.outputs[1][0].x == value


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        *[(NodeId, bad) for bad in (-1, 16, 1.0, "1", None)],
        (Count, 17),
        (Annotated[int, Words(1)], 4096),
        (Annotated[int, Field(ge=1, le=3)], 0),
        (bool, 2),
        (Suit, 0),
        (float, 2**70 + 1),
        (float, "1"),
        (str, b"x"),
        (str, "\ud800"),
        (bytes, bytearray(1)),
        (tuple[NodeId, ...], [1]),
        (tuple[NodeId, ...], (1, 99)),
        (NodeId | None, 16),
    ],
)
def test_a_value_outside_its_field_is_a_violation(hint, value):
    with pytest.raises(ModelViolation, match=r"Box\.x"):
        deliver(carrying(hint)(value))


@pytest.mark.parametrize(
    ("hint", "value", "kind"),
    [
        (NodeId, np.int64(3), int),
        (int, np.uint8(3), int),
        (bool, np.True_, bool),
        (float, 3, float),
    ],
)
def test_values_arrive_as_built_in_types(hint, value, kind):
    (arrived,) = deliver(carrying(tuple[hint, ...])((value,))).outputs[1][0].x
    assert type(arrived) is kind and arrived == value


@pytest.mark.parametrize(
    "hint",
    [
        *(list[int], set, dict, tuple, object, int | str),
        Annotated[int, Field(ge=0)],
        Annotated[float, Words(1)],
        enum.Flag("Bits", "A B"),
    ],
)
def test_other_field_types_are_refused_with_what_to_write(hint):
    with pytest.raises(TypeError, match=r"Box\.x .*write"):
        carrying(hint)


def test_a_range_written_as_a_default_is_refused_and_not_ignored():
    with pytest.raises(TypeError, match=r"Box\.x .*write Annotated"):

        class Box(Message):
            x: int = Field(ge=0, le=3)


def test_a_word_grows_with_n():
    async def bandwidth(node):
        return node.bandwidth

    for n, bits in ((4095, 96), (4096, 104)):
        assert run(bandwidth, graphs.gnp(n, 0)).outputs[0] == bits


def test_a_message_is_an_immutable_value_and_no_sequence():
    class Twin(Message):
        limit: ClassVar[int] = 3
        value: "Count"

    ping = Ping(value=1)
    assert ping == Ping(1) == copy.deepcopy(ping) == pickle.loads(pickle.dumps(ping))
    assert ping not in (Twin(1), Ping(2), (1,)) and len({ping, Ping(1), Pong()}) == 2
    assert (repr(ping), type(ping), Ping().value) == ("Ping(value=1)", Ping, 0)
    for change in (lambda: setattr(ping, "value", 2), lambda: setattr(ping, "extra", 2)):
        with pytest.raises(AttributeError, match="immutable"):
            change()
    with pytest.raises(TypeError):
        tuple(ping)
    match Twin(5):
        case Twin(value):
            assert value == 5


def test_a_subclass_extends_the_fields_and_matches_its_base():
    class Louder(Ping):
        volume: bool = True

    async def protocol(node):
        node.broadcast(Louder(2))
        return await node.receive(Ping)

    result = run(protocol, nx.path_graph(2))
    assert list(result.outputs[0]) == [(1, Louder(2, True))] and result.widest_message == 8 + 2 + 1


def test_no_base_can_smuggle_free_data():
    class Pocket:
        pass

    with pytest.raises(TypeError, match="__slots__"):

        class Smuggler(Message, Pocket):
            pass


def test_a_dataclass_decorator_is_refused():
    with pytest.raises(TypeError, match="remove @dataclass"):
        dataclasses.dataclass(carrying(int))


def test_words_count_from_one():
    assert Words(1).k == 1
    for bad in (0, True, 1.0):
        with pytest.raises(TypeError, match="whole number from 1"):
            Words(bad)
