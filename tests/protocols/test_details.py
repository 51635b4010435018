"""The details of each rotation in the log, against the story that its trace tells."""

from collections import defaultdict
from pathlib import Path

import pytest

from icosian import graphs, traces
from icosian.protocols.events import DETAILS
from tests.helpers import capture, find

WITH_DETAILS = {"event": [*DETAILS, "rotation", "extend", "start"]}
# Each run has the features that it lists, so that a change of luck cannot empty a test.
RUNS = [
    ("dra", "paper", (10, 0.8, 6), None, set()),
    ("dra", "tuned", (8, 0.5, 5), None, {"reversal"}),
    ("dhc1", "paper", (18, 0.9, 10), 3, {"ports", "refusal", "ports again"}),
    ("dhc1", "tuned", (30, 0.6, 1), 3, {"ports", "refusal", "reversal"}),
    ("dhc2", "paper", (16, 0.9, 12), 3, {"classes again"}),
    ("dhc2", "tuned", (20, 0.7, 8), 2, {"reversal"}),
]
every_run = pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run[0]}-{run[1]}")


def logged(run, **options):
    algorithm, variant, (n, p, seed), colors, _ = run
    log, events = capture()
    graph = graphs.gnp(n, p, seed=seed)
    result = find(graph, algorithm, variant=variant, colors=colors, seed=seed, log=log, **options)
    return result, events


def by_step(events):
    """The events of each step, by name. A color's steps count from its last `start`."""
    starts, steps = defaultdict(int), defaultdict(lambda: defaultdict(list))
    for e in events:
        starts[e["color"]] += e["event"] == "start"
        if "step" in e:
            steps[e["color"], starts[e["color"]], e["step"]][e["event"]].append(e)
    return steps


def check(step, story):
    (rotation,) = step["rotation"]
    assert (rotation["color"], rotation["step"]) == (story.color, story.step)
    if story.j:
        last = step["progress"][-1]
        assert (last["node"], last["to"], last["h"]) == (story.head, story.pivot, story.h)
        assert last["round"] == story.progress["round"]

    first, *others = step["relay"]
    assert (first["node"], first["sender"]) == (rotation["node"], None)
    assert first["round"] == story.round
    assert sorted((e["round"] - 1, e["node"]) for e in others) == [
        (wave["round"], v) for wave in story.broadcast for v in wave["to"]
    ]
    assert all(type(e["to"]) is list for e in step["relay"])
    told = [(e["node"], v, e["round"] + 1) for e in step["relay"] for v in e["to"]]
    assert sorted(told) == sorted((e["sender"], e["node"], e["round"]) for e in others)

    assert sorted((e["old"], e["new"], e["node"], e["round"]) for e in step["renumber"]) == [
        (one["from"], one["to"], one["node"], one["round"]) for one in story.renumbered
    ]


@every_run
def test_the_details_tell_every_rotation_as_its_trace_does(run, tmp_path):
    result, events = logged(run, log_filter=WITH_DETAILS, trace=tmp_path / "trace")
    trace, steps = traces.read(tmp_path / "trace"), by_step(events)
    rotations = [e for e in events if e["event"] == "rotation"]
    assert len(rotations) == result.counters["rotations"] > 0
    features = set()
    for (color, start, _), step in steps.items():
        tries = len(step["progress"])
        if not step["rotation"]:
            assert step["relay"] == step["renumber"] == []
            continue
        story = trace.rotation(rotations.index(step["rotation"][0]) + 1)
        check(step, story)
        refusals = tries - bool(story.j)
        assert refusals == 0 or color == 0
        seen = {
            "ports": color == 0,
            "refusal": refusals,
            "reversal": story.j == 0,
            "classes again" if color else "ports again": start > 1,
        }
        features.update(filter(seen.get, seen))
    assert features >= run[-1]


@every_run
def test_each_progress_that_is_sent_is_logged(run):
    _, sends = logged(run, log_messages=True)
    _, details = logged(run, log_filter={"event": "progress"})
    assert [(e["round"], e["node"], e["to"], e["h"]) for e in details] == [
        (e["round"], e["node"], e["to"], e["fields"]["h"])
        for e in sends
        if e.get("type") == "Progress"
    ]


@every_run
def test_a_delay_changes_only_the_rounds_of_the_details(run):
    def by_node(**options):
        _, events = logged(run, log_filter={"event": list(DETAILS)}, **options)
        return sorted((e | {"round": 0} for e in events), key=lambda e: e["node"])

    assert by_node(delay=2) == by_node() != []


@every_run
def test_the_details_change_no_count_or_trace_and_come_only_by_name(run, cli):
    plain, ordinary = logged(run, trace="plain")
    names = {e["event"] for e in ordinary}
    detailed, events = logged(run, trace="detailed", log_filter={"event": [*names, *DETAILS]})
    assert names.isdisjoint(DETAILS)
    assert [e for e in events if e["event"] not in DETAILS] == ordinary
    assert detailed == plain
    assert list(traces.read(Path("detailed"))) == list(traces.read(Path("plain")))


def test_a_node_holds_no_state_for_the_details():
    detailed, events = logged(RUNS[3], audit=True, log_filter={"event": list(DETAILS)})
    assert events and detailed.audit == logged(RUNS[3], audit=True)[0].audit


def test_a_color_and_a_step_select_one_whole_rotation():
    whole = {"event": ["rotation", *DETAILS]}
    _, events = logged(RUNS[-1], log_filter=whole)
    key = next({k: e[k] for k in ("color", "step")} for e in events if e.get("j"))
    _, one = logged(RUNS[-1], log_filter=whole | key)
    assert one == [e for e in events if key.items() <= e.items()]
    assert [e["event"] for e in one[:3]] == ["progress", "rotation", "relay"]
