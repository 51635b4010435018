"""The bundled algorithms in the paper's model, where ids are any distinct numbers."""

import networkx as nx
import pytest

from icosian import InputError, find_cycle, run
from icosian.protocols.coloring import color_of, hashed
from tests.helpers import EVERY_ALGORITHM, capture, dense, edge_set, find, rebuild

N = 40
GRAPH = nx.relabel_nodes(dense(N, c=1.5).to_networkx(), "v{}".format)
SMALL = nx.complete_graph(9)
every_algorithm = pytest.mark.parametrize(("algorithm", "variant"), EVERY_ALGORITHM)


@every_algorithm
@pytest.mark.parametrize("space", [N + 3, N**3, 2**62])
def test_a_cycle_is_found_and_logged_by_id(algorithm, variant, space):
    log, events = capture()
    options = {"variant": variant, "colors": 2, "seed": 1, "queue_size": 1, "log": log}
    result = find(GRAPH, algorithm, id_space=space, ids="random", **options)
    assert result.status == "found" and max(result.labels) >= N
    ids = {label: id for id, label in result.labels.items()}
    assert rebuild(events) == edge_set([ids[label] for label in result.cycle])


@every_algorithm
def test_a_delay_and_an_audit_change_no_cycle(algorithm, variant):
    options = {"variant": variant, "colors": 2, "id_space": 2**62, "ids": "random", "seed": 1}
    result = find(SMALL, algorithm, **options)
    assert result.status == "found"
    assert find(SMALL, algorithm, delay=2, **options).cycle == result.cycle
    assert find(SMALL, algorithm, audit=True, **options).cycle == result.cycle


@every_algorithm
def test_only_the_order_of_the_ids_matters_without_hashed_colors(algorithm, variant):
    # Each id keeps its parity, by which `collect` picks the end that sends an edge.
    stretched = {v: 2**61 + v * (2**40 + 1) for v in SMALL}
    options = {"variant": variant, "colors": 1, "bandwidth": "unlimited"}
    usual = find(SMALL, algorithm, ids="sorted", **options)
    large = find(SMALL, algorithm, ids=stretched, id_space=2**62, **options)
    for same in ("cycle", "rounds", "messages", "counters"):
        assert getattr(large, same) == getattr(usual, same)


def test_small_and_large_ids_agree_on_their_hashed_colors():
    async def protocol(node):
        coloring = await hashed(node, 3, seed=9)
        return {v: coloring.known()[v] for v in (node.id, *node.neighbors)}

    ids = dict(enumerate([0, 1, 2, 3, 6, 2**62 - 1]))
    for known in run(protocol, nx.cycle_graph(6), ids=ids, id_space=2**62).outputs.values():
        assert known == {id: color_of(9, id, 3) for id in known}


@pytest.mark.parametrize(
    "option",
    [{"knowledge": "KT0"}, {"knowledge": "anonymous"}, {"ports": "random"}, {"know_size": False}],
)
def test_a_model_that_hides_something_is_refused(option):
    with pytest.raises(InputError, match=min(option)):
        find_cycle(SMALL, **option)
