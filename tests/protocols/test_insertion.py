import networkx as nx
import pytest

from icosian import InputError
from tests.helpers import capture, dense, find


def test_it_takes_few_rounds_and_fewer_messages_than_edges():
    graph = dense(1024)
    result = find(graph, "insertion")
    assert result.status == "found" and result.rounds <= 165 and result.messages < graph.m
    assert result.counters == {"steps": 1023, "rotations": 0}


def test_it_works_where_dhc2s_first_attempt_fails():
    graph = dense(1024, c=1)
    assert find(graph, "dhc2", colors=32, max_attempts=1).status == "not_found"
    assert find(graph, "insertion").status == "found"


def test_its_memory_does_not_grow_with_the_degree():
    sparse, full = (find(dense(256, c=c), "insertion", audit=True) for c in (1, 3))
    assert (
        max(full.audit.memory_words.values()) < 1.5 * max(sparse.audit.memory_words.values()) < 300
    )


@pytest.mark.parametrize("graph", [dense(512, 0.9), nx.complete_bipartite_graph(30, 30)])
def test_it_notices_a_stall_and_says_what_to_try(graph):
    log, events = capture()
    result = find(graph, "insertion", log=log)
    left = len(result.labels) - len(events)
    assert (result.status, result.reason.code) == ("not_found", "stalled")
    assert f"{left} nodes" in result.reason.message and "dhc2" in result.reason.message
    assert result.counters["left_out"] == left and result.rounds < 4 * (6 * 9 + 20) + 30


def test_it_has_no_paper_variant():
    with pytest.raises(InputError, match="not in the paper"):
        find(dense(9), "insertion", variant="paper")
