"""A run inside other people's programs: their loggers, loops, tracers and limits."""

from __future__ import annotations

import asyncio
import enum
import signal
import sys

import networkx as nx
import pytest
import structlog

from icosian import InputError, Message, ModelViolation, ProtocolError, find_cycle, graphs, run
from tests.helpers import capture

FIELDS = {"stack": [1], "exception": 5, "exc_info": 6, "level": 7, "timestamp": 8, "stack_info": 9}


async def log_awkward_keys(node):
    node.log("x", **FIELDS)


def test_no_field_is_lost_to_structlogs_default_logger(capsys):
    run(log_awkward_keys, graphs.path(1), log=structlog.get_logger())
    printed = capsys.readouterr().out
    assert all(f"{key}_={value}" in printed for key, value in FIELDS.items())


def test_a_logger_with_no_use_for_those_keys_gets_them_as_they_are():
    log, events = capture()
    run(log_awkward_keys, graphs.path(1), log=log)
    assert FIELDS.items() <= events[0].items()


@pytest.fixture
def ctrl_c():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


async def stubborn(node, act):
    while True:
        try:
            if (node.id, node.round) == (1, 3):
                node.broadcast(Shade(Shade.Color.DARK), to=())
                await act()
            await node.next_round()
        except:  # noqa: E722
            pass


def test_ctrl_c_stops_a_protocol_that_swallows_everything(ctrl_c):
    presses = [ctrl_c]

    async def press_once():
        while presses:
            presses.pop()()

    with pytest.raises(KeyboardInterrupt):
        run(lambda node: stubborn(node, press_once), graphs.ring(5))


def test_a_fault_stops_the_other_nodes_though_they_swallow_everything():
    async def protocol(node):
        await (stubborn(node, None) if node.id > 1 else node.next_round())
        raise KeyError

    with pytest.raises(ProtocolError, match="KeyError"):
        run(protocol, graphs.ring(5))


def test_the_first_ctrl_c_under_asyncio_run_ends_the_run(ctrl_c):
    async def protocol(node):
        if node.id == 0:
            ctrl_c()
        while True:
            await node.next_round()

    async def main():
        run(protocol, graphs.ring(3))

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(main())


def test_a_forgotten_await_ends_its_loop_under_a_tracer_which_stays():
    async def protocol(node):
        while node.round < 5:
            node.next_round()

    def tracer(*_):
        return None

    usual = sys.gettrace()
    sys.settrace(tracer)
    try:
        with pytest.raises(ModelViolation, match="never awaited"):
            run(protocol, graphs.ring(3))
        assert sys.gettrace() is tracer
    finally:
        sys.settrace(usual)


Color = enum.Enum("Color", "A B C D E")


class Shade(Message):
    class Color(enum.Enum):
        LIGHT = 1
        DARK = 2

    color: Color


def test_an_enum_nested_in_a_message_comes_before_a_global_of_its_name():
    async def protocol(node):
        return node.bits(Shade(Shade.Color.DARK))

    assert run(protocol, graphs.path(1)).outputs == {0: 9}


def test_a_hopeless_size_is_refused_before_any_edge_is_drawn(cli, monkeypatch):
    monkeypatch.setattr("icosian.graphs.limits._ceilings", lambda: [(1e9, "there is")])
    monkeypatch.setattr("icosian.graphs.graph.Graph.m", None)
    cli("run dra --model complete --n 50000").refuses("GB of memory")


def test_unequal_sides_of_a_bipartite_graph_are_a_proof():
    result = find_cycle(graphs.grid(15, 15))
    assert (result.status, result.reason.code, result.rounds) == ("impossible", "bipartite", 0)
    assert "112 and 113" in result.reason.message
    assert find_cycle(graphs.grid(4, 4), "upcast").status == "found"
    nearly = nx.complete_bipartite_graph(3, 4)
    nearly.add_edge(3, 4)
    assert find_cycle(nearly, "upcast").status == "found"


def test_a_trace_cannot_replace_the_file_that_its_graph_came_from(tmp_path):
    (path := tmp_path / "g.txt").write_text("0 1\n")
    with pytest.raises(InputError, match="also an input"):
        run(log_awkward_keys, graphs.read(path), trace=path)
    assert path.read_text() == "0 1\n"
