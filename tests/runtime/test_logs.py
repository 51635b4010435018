from itertools import product

import networkx as nx
import pytest
import structlog

from icosian import run
from tests.helpers import EVERY_ALGORITHM, capture, dense, edge_set, find, rebuild


@pytest.mark.parametrize(("algorithm", "variant"), EVERY_ALGORITHM)
@pytest.mark.parametrize("seed", range(3))
def test_the_log_alone_rebuilds_the_cycle_and_changes_nothing(algorithm, variant, seed):
    graph, (log, events) = dense(90, c=1.7, seed=seed), capture()
    options = {"variant": variant, "colors": 7, "seed": seed}
    result = find(graph, algorithm, log=log, **options)
    assert rebuild(events) == edge_set(result.cycle)
    assert result == find(graph, algorithm, **options)
    order = [(event["round"], event["node"]) for event in events]
    assert order == sorted(order)


def test_the_log_has_every_step_and_reversals_too():
    log, events = capture()
    result = find(nx.random_regular_graph(4, 60, seed=1), "dra", log=log)
    rotations = [event for event in events if event["event"] == "rotation"]
    assert rebuild(events) == edge_set(result.cycle) and any(r["j"] == 0 for r in rotations)
    assert result.counters == {"rotations": len(rotations), "steps": len(rotations) + 59}


def test_send_events_add_up_to_the_counts():
    log, events = capture()
    result = find(dense(40), log=log, log_messages=True)
    sends = [event for event in events if event["event"] == "send"]
    assert (len(sends), sum(send["bits"] for send in sends)) == (result.messages, result.bits)
    assert len({(send["round"], send["node"], send["to"]) for send in sends}) == len(sends)
    assert not structlog.is_configured()


def test_an_event_keeps_its_fields_as_they_were():
    async def protocol(node):
        items = [1]
        node.log("saw", items=items, round=9)
        items.append(2)

    log, events = capture()
    run(protocol, nx.empty_graph(1), log=log)
    expected = {"event": "saw", "round": 1, "node": 0, "phase": "main", "items": [1], "round_": 9}
    assert events == [expected | {"log_level": "info"}]


def test_no_field_name_breaks_the_logger():
    async def protocol(node):
        node.log("saw", self=1, method_name=2)

    log, events = capture()
    run(protocol, nx.empty_graph(1), log=log)
    assert (events[0]["self_"], events[0]["method_name_"]) == (1, 2)


def test_a_filter_keeps_what_matches_in_every_key():
    async def protocol(node):
        for _ in range(6):
            for name, color in product("ab", (1, 2)):
                node.log(name, color=color)
            await node.next_round()

    log, events = capture()
    only = {"event": "a", "node": [1], "color": 2, "round": range(5, 6)}
    run(protocol, nx.path_graph(2), log=log, log_filter=only)
    assert [(e["round"], e["node"], e["event"], e["color"]) for e in events] == [(5, 1, "a", 2)]
