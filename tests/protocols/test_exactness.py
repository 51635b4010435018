"""What each variant sends, and that a bug is never taken for bad luck."""

import math
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest

from icosian import find_cycle, run
from icosian.protocols import dhc2
from icosian.protocols.catalog import ALGORITHMS
from icosian.protocols.coloring import color_of, hashed
from icosian.protocols.control import BadLuck, Control
from icosian.protocols.outcome import Cause, Outcome, Place
from icosian.protocols.recovery import afresh, recovering
from icosian.protocols.variants import VARIANTS, Settings
from tests.helpers import ROOT, capture, dense, find


def logged(graph, algorithm, **options):
    log, events = capture()
    return find(graph, algorithm, log=log, log_messages=True, **options), events


def sends(events, kind):
    return [e for e in events if e.get("type") == kind]


def test_a_failed_final_check_is_a_bug_and_is_not_retried(monkeypatch):
    monkeypatch.setattr(dhc2, "active_index", lambda x, i, b: x if x < i else x + b)
    log, events = capture()
    with pytest.raises(AssertionError, match=r"own check .* a bug in Icosian"):
        find_cycle(nx.complete_graph(40), "dhc2", colors=2, log=log)
    assert "restart" not in {e["event"] for e in events}


def test_the_host_verifies_a_cycle_that_the_network_accepted(monkeypatch):
    async def by_id(node, settings):
        return Outcome(Place(node.id + 1, (node.id - 1) % node.n, (node.id + 1) % node.n))

    monkeypatch.setitem(ALGORITHMS, "dra", replace(ALGORITHMS["dra"], protocol=by_id))
    graph = nx.complete_graph(6)
    assert find_cycle(graph, "dra").status == "found"
    graph.remove_edge(2, 3)
    with pytest.raises(AssertionError, match="node 2 names node 3, which is not its neighbor"):
        find_cycle(graph, "dra")


def test_the_host_needs_a_bundled_cycle_oriented_alike(monkeypatch):
    async def one_turned(node, settings):
        place = Place(node.id + 1, (node.id - 1) % node.n, (node.id + 1) % node.n)
        if node.id == 2:
            place.turn_around()
        return Outcome(place)

    monkeypatch.setitem(ALGORITHMS, "dra", replace(ALGORITHMS["dra"], protocol=one_turned))
    with pytest.raises(AssertionError, match="disagree"):
        find_cycle(nx.complete_graph(6), "dra")


def test_only_the_paper_variant_tells_its_colors():
    graph = nx.complete_graph(60)
    for variant, told in (("paper", 2 * len(graph.edges)), ("tuned", 0)):
        _, events = logged(graph, "dhc2", variant=variant, colors=2, max_attempts=1)
        assert len(sends(events, "Color")) == told


@pytest.mark.parametrize(
    ("variant", "each"), [("paper", math.ceil(3 * math.log(40))), ("tuned", 3)]
)
def test_the_samples_of_upcast(variant, each):
    _, events = logged(nx.complete_graph(40), "upcast", variant=variant, max_attempts=1)
    sampled = Counter(v for e in sends(events, "Edges") for v in e["fields"]["ends"][::2])
    assert sampled == dict.fromkeys(range(1, 40), each)


@pytest.mark.parametrize(("variant", "extra"), [("paper", 0), ("tuned", 6 + 24)])
def test_a_rotation_carries_what_its_variant_needs_and_steps_are_exact(variant, extra):
    result, events = logged(dense(40, 1, 8 if variant == "paper" else 2), "dra", variant=variant)
    assert {e["bits"] for e in sends(events, "Progress")} == {8 + 6 + extra}
    assert {e["bits"] for e in sends(events, "Rotation")} == {8 + 3 * 6 + extra}
    steps = [e for e in events if e["event"] in ("extend", "rotation")]
    assert (result.attempts, result.counters["steps"]) == (1, len(steps))
    assert all(e.get("step", number) == number for number, e in enumerate(steps, 1))


def test_the_step_budget_binds_the_paper_variant(no_quick_proof):
    graph = nx.complete_bipartite_graph(30, 31)
    result = find(graph, "dra", variant="paper", max_attempts=1, step_budget=1)
    assert (result.reason.code, result.counters["steps"]) == ("step_budget", int(61 * math.log(61)))


def test_a_hashed_color_needs_only_the_seed_and_the_id():
    async def protocol(node):
        return (await hashed(node, 4, seed=9)).own

    for n in (5, 400):
        colors = run(protocol, nx.cycle_graph(n)).outputs
        assert colors == {id: color_of(9, id, 4) for id in range(n)}
    assert all(70 < Counter(colors.values())[color] < 130 for color in (1, 2, 3, 4))
    assert 70 < sum(color_of(10, id, 4) == colors[id] for id in range(400)) < 130


def test_an_algorithm_can_fail_for_a_cause_of_its_own():
    class Own(Cause):
        NO_ROOM = "there was no room"

    async def attempt(node, control: Control, settings):
        raise BadLuck(Own.NO_ROOM)

    protocol, settings = recovering(attempt, afresh), Settings(VARIANTS["tuned"], None, None, 7)
    outputs = run(lambda node: protocol(node, settings), nx.cycle_graph(4)).outputs
    assert set(outputs.values()) == {Outcome(Own.NO_ROOM, attempts=3)}
    assert ALGORITHMS["dra"].explain(Own.NO_ROOM, 3, {}) == "there was no room, after 3 attempts"


def test_the_catalog_is_light():
    code = "import sys, icosian.protocols.catalog; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_the_first_hashed_colors_follow_the_runs_seed():
    def classes(seed):
        _, events = logged(nx.complete_graph(30), "dhc2", colors=2, seed=seed)
        return {e["node"]: e["color"] for e in events if e["event"] in ("start", "extend")}

    assert classes(1) != classes(2)


def test_the_papers_ports_carry_their_step_count():
    _, events = logged(nx.complete_graph(80), "dhc1", variant="paper", colors=2)
    tracked = {(e["phase"], "steps" in e["fields"]) for e in sends(events, "Progress")}
    assert tracked == {("dra", False), ("ports", True)}
