import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from icosian import find_cycle, graphs, traces
from icosian.protocols.catalog import ALGORITHMS
from icosian.view import stories
from icosian.view.frames import Excerpt
from tests.helpers import edge_set


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    @cache
    def record(algorithm, n=40, p=0.7, seed=1, **options):
        path = tmp_path_factory.mktemp("traces") / "t"
        result = find_cycle(graphs.gnp(n, p, seed=seed), algorithm, trace=path, **options)
        return traces.read(path), result

    return record


def page(trace, rounds=None, color=None):
    data = Excerpt(trace, rounds, color).data(1000)
    data["captions"] = [data["texts"][f["text"]] for f in data["frames"] if "text" in f]
    data["ops"] = [(f["round"], *op) for f in data["frames"] for op in f.get("ops", ())]
    return data


def told(trace):
    story = stories.story_of(trace, {v: v for v in range(len(trace.labels))}, None)
    for round in trace:
        story.tell(round)
    return story.scene


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_phase_has_a_sentence_and_each_busy_round_a_caption(recorded, algorithm):
    trace, result = recorded(algorithm, colors=3)
    shown = page(trace)
    sentences = {op[3] for op in shown["ops"] if op[1:3] == ("use", "about")} - {""}
    assert sentences == {stories.STORIES[algorithm].phases[phase.name] for phase in result.phases}
    assert all(shown["captions"]) and not any(" logs " in text for text in shown["captions"])


@pytest.mark.parametrize("options", [{}, {"delay": 3}])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_drawing_arrives_at_the_cycle_by_itself(recorded, algorithm, options):
    trace, result = recorded(algorithm, *((18, 0.8) if options else ()), colors=3, **options)
    scene = told(trace)
    edges = [*scene.arrows.items(), *(e for s in scene.strands.values() for e in s.edges())]
    gaps = [op[2] for op in scene.snapshot() if op[:2] == ["use", "gaps"]]
    drawn = set(map(frozenset, edges)) - {frozenset(gap) for found in gaps for gap in found}
    assert drawn == edge_set(result.cycle)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_story_among_large_ids_has_labels_and_places(recorded, algorithm):
    trace, result = recorded(algorithm, colors=3, id_space=2**62, ids="random")
    shown = page(trace)
    assert shown["labels"] == [str(result.labels[int(id)]) for id in shown["ids"]]
    assert set(re.findall(r"\d+", repr([shown["texts"], shown["ops"]]))).isdisjoint(shown["ids"])
    ring = [int(shown["labels"][v]) for v in shown["ops"][-1][3]]
    assert edge_set(ring) == edge_set(result.cycle)


def test_a_rotation_among_large_ids(recorded):
    usual, large = (recorded("dra", 30, 0.2, id_space=space)[0] for space in (None, 2**62))
    for key in ("before", "after", "pivot", "renumbered", "messages"):
        assert getattr(large.rotation(1), key) == getattr(usual.rotation(1), key)


@pytest.mark.parametrize("algorithm", ["upcast", "collect", "patching"])
def test_the_legend_names_links_and_arrows_before_they_are_drawn(recorded, algorithm):
    names, drawn = {}, set()
    for _, op, *arguments in page(recorded(algorithm, colors=3)[0])["ops"]:
        if (op, *arguments[:1]) == ("use", "names"):
            names = arguments[1]
        elif op in ("link", "arrow"):
            drawn.add(op)
            assert f"{op}s" in names
    assert drawn


def test_a_rotation_moves_each_node_in_the_round_in_which_it_hears(recorded):
    trace, _ = recorded("dra", 30, 0.2)
    rotation = next(r for k in range(1, 9) if (r := trace.rotation(k)).j and len(r.renumbered) > 5)
    heard = {
        v: round + 1
        for round, name, *rest in page(trace)["ops"]
        if name == "hear" and rotation.round <= round < rotation.settled
        for v in rest[1]
        if v != rotation.pivot
    }
    assert heard == {row["node"]: row["round"] for row in rotation.renumbered}
    assert len(set(heard.values())) > 1


def test_upcast_draws_the_samples_and_says_that_the_root_computes(recorded):
    trace, _ = recorded("upcast")
    sends = [s.fields["ends"] for r in trace for s in r.sends if s.type == "Edges"]
    sampled = {frozenset(ends[at : at + 2]) for ends in sends for at in range(0, len(ends), 2)}
    shown = page(trace)
    assert {frozenset(e) for op in shown["ops"] if op[1] == "link" for e in op[2]} == sampled
    said = f"computes a Hamiltonian cycle from its own edges and the {len(sampled)} sampled edges"
    assert sum(said in text for text in shown["captions"]) == 1


def test_dhc1_marks_the_two_ports_of_each_class(recorded):
    trace, result = recorded("dhc1", colors=3)
    scene = told(trace)
    (tags,) = (op[2] for op in scene.snapshot() if op[:2] == ["use", "tags"])
    assert sorted(tags["port"]) == sorted(scene.strands[0].nodes)
    assert len(tags["port"]) == 2 * result.colors > 2


@pytest.mark.parametrize(
    ("algorithm", "color"), [("dhc2", 1), ("dhc1", 0), ("dhc1", 2), ("levy", 1), ("levy", 2)]
)
def test_one_colors_captions_speak_of_what_is_on_the_page(recorded, algorithm, color):
    trace, _ = recorded(algorithm, 60, colors=4)
    shown = page(trace, color=color)
    joined = [e for r in trace for e in r.events if e["event"] in ("start", "extend")]
    assert len(shown["labels"]) == Counter(e["color"] for e in joined)[color]
    assert not any(re.search("60 nodes|bridge two", text) for text in shown["captions"])
    assert f"only color {color}" in shown["captions"][-1]


def test_causes_and_the_first_insertions_are_in_words(recorded):
    restarted = " ".join(page(recorded("dhc2", colors=16)[0])["captions"])
    assert "because a color class was empty" in restarted and "bad_class" not in restarted
    inserted = " ".join(page(recorded("insertion", colors=3)[0])["captions"])
    assert "starts as a cycle of one" in inserted
    assert not re.search(r"between (\d+) and \1\b", inserted)


def test_an_algorithm_without_a_story_quotes_its_events(recorded, monkeypatch):
    monkeypatch.delitem(stories.STORIES, "insertion")
    captions = page(recorded("insertion", colors=3)[0])["captions"]
    assert any("0 logs insert(pred=0, succ=0)" in text for text in captions)
    assert captions[-1] == "Done: a Hamiltonian cycle of all 40 nodes."


def test_a_format_1_trace_is_told():
    trace = traces.read(Path(__file__).parents[1] / "fixtures" / "v1.trace")
    assert edge_set(told(trace).strands[1].nodes) == edge_set(trace.result["cycle"])
