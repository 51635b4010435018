"""What the page's data holds of each message."""

from functools import partial

import networkx as nx
import pytest

from examples.consensus import floodset
from icosian import Message, NodeId, run, traces
from icosian.view import page
from icosian.view.frames import Excerpt


def data_of(trace, rounds=None, budget=10_000):
    return page._data(Excerpt(traces.read(trace), rounds, None), budget)


def messages_in(data):
    for frame in (*data["before"], *data["frames"]):
        sent = frame["round"]
        late = {(u, v): arrives for u, v, arrives in data["faults"]["delayed"].get(sent, ())}
        sends = zip(frame.get("sends", ()), frame.get("details", ()), strict=True)
        for (u, _, *to), (kind, bits) in sends:
            yield from (
                (sent, late.get((u, v), sent + 1), u, v, data["types"][kind], bits) for v in to
            )


@pytest.fixture
def flood(tmp_path):
    trace = tmp_path / "t"
    run(partial(floodset, f=2), nx.complete_graph(5), crash={0: 2}, delay=3, trace=trace)
    return trace, [
        (r.round, r.arrivals.get((s.node, v), r.round + 1), s.node, v, s.type, s.bits)
        for r in traces.read(trace)
        for s in r.sends
        for v in s.to
    ]


def test_each_message_is_there_once_also_if_due_after_the_last_frame(flood):
    trace, sent = flood
    data = data_of(trace)
    assert list(messages_in(data)) == sent
    assert max(arrives for _, arrives, *_ in sent) > data["frames"][-1]["round"]


def test_a_range_has_the_earlier_messages_that_are_on_their_way(flood):
    trace, sent = flood
    expected = [message for message in sent if message[1] > 2]
    assert list(messages_in(data_of(trace, range(2, 9)))) == expected and expected[0][0] == 1


@pytest.mark.parametrize(("rounds", "budget"), [(None, 10_000), (None, 6), (range(2, 4), 10_000)])
def test_the_count_of_late_mail_is_whole(flood, rounds, budget):
    trace, sent = flood
    counts = {f["round"]: f.get("carried", 0) for f in data_of(trace, rounds, budget)["frames"]}
    assert counts == {r: sum(start < r < end for start, end, *_ in sent) for r in counts}
    assert counts[2] > 0


def test_a_message_has_its_ids_beside_its_labels(tmp_path):
    class Name(Message):
        id: NodeId

    async def tell(node):
        node.broadcast(Name(node.id))

    ids = {"a": 2**60 + 1, "b": 2**60 + 2}
    run(tell, nx.path_graph("ab"), id_space=2**62, ids=ids, trace=tmp_path / "t")
    data = data_of(tmp_path / "t")
    first = data["frames"][0]
    texts = [data["texts"][at] for at in (first["sends"][0][1], first["details"][0][2])]
    assert texts == ["Name(id=a)", f"Name(id={2**60 + 1})"]
