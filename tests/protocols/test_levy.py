from collections import Counter

import networkx as nx
import pytest

from icosian import graphs
from icosian.sweeps.figures import describe
from tests.helpers import capture, dense, edge_set, find, rebuild


def logged(graph, **options):
    log, events = capture()
    return find(graph, "levy", log=log, **options), events


def test_a_small_cycle_takes_in_root_n_paths_one_at_a_time():
    result, events = logged(dense(256, 0.25, c=0.5), queue_size=1)
    assert (result.status, result.attempts) == ("found", 1)
    (close,) = (e for e in events if e["event"] == "close")
    assert 16 <= close["size"] < 24
    assert sorted(e["color"] for e in events if e["event"] == "start") == list(range(1, 18))
    lengths = Counter(e["color"] for e in events if e["event"] in ("start", "extend"))
    splices = [e for e in events if e["event"] == "splice"]
    assert len({e["round"] for e in splices}) == len(splices)
    spliced = [lengths[e["color"]] or 1 for e in splices]
    assert spliced == sorted(spliced, reverse=True) and close["size"] + sum(spliced) == 256


def test_the_log_rebuilds_reversed_paths_and_left_over_nodes():
    kinds = set()
    for seed in range(8):
        result, events = logged(graphs.gnp(60, 0.4, seed=seed), seed=seed, ids="random")
        assert result.status == "found"
        ids = {label: id for id, label in enumerate(result.labels)}
        assert rebuild(events) == edge_set([ids[label] for label in result.cycle])
        firsts = {e["node"] for e in events if e["event"] == "start"}
        kinds |= {
            "alone" if e["color"] is None else e["node"] in firsts
            for e in events
            if e["event"] == "splice"
        }
    assert kinds == {"alone", True, False}


def test_a_cycle_that_closes_only_at_its_last_node_needs_no_path():
    result, events = logged(nx.cycle_graph(30))
    assert result.status == "found" and events[-1]["size"] == 30


@pytest.mark.parametrize(
    ("graph", "code"),
    [(nx.grid_2d_graph(6, 6), "no_small_cycle"), (nx.petersen_graph(), "no_place")],
)
def test_it_gives_up_with_a_reason(graph, code):
    result = find(graph, "levy")
    assert (result.status, result.reason.code, result.attempts) == ("not_found", code, 3)


def test_it_is_called_a_reconstruction(cli):
    assert "levy (tuned, a reconstruction) on" in cli("run levy --n 30 --p 0.9").out
    assert "levy (a reconstruction)" in cli("run levi --n 30 --p 0.9").err
    assert (
        "levy (a reconstruction)"
        in cli("sweep --algorithm levy --n 20 --p 1 --jobs 1 --out r.jsonl").out
    )
    assert describe({"algorithm": "levy"}, ["algorithm"]) == "levy (a reconstruction)"


def test_its_trace_is_summed_up_and_viewed(cli):
    assert cli("run levy --n 60 --p 0.5 --seed 1 --trace t").status == 0
    assert "splice" in cli("trace t").out
    assert cli("view t --out page.html").status == 0
