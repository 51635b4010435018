import shutil
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright

from icosian import find_cycle, run, traces
from tests.helpers import Ping, edge_set, rebuild

pytestmark = pytest.mark.slow

DRAWN = (
    "[...stage.drawn].map(([id, edges]) => [id, edges.map((e) => e.map((v) => data.labels[v]))])"
)
DHC2 = "dhc2 --n 96 --p 0.4 --colors 5 --seed 1"


@pytest.fixture(scope="module")
def browser():
    flags = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def view(browser, cli):
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith("file:") or problems.append(request))

    def open_page(run=None, flags=""):
        if run:
            cli(f"run {run} --trace t")
        assert cli(f"view t --out p.html {flags}").status == 0
        page.goto(Path("p.html").resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert problems == []


def drawn_at(page, round):
    page.evaluate("(round) => seek(frames.findIndex((frame) => frame.round === round))", round)
    return {id: [tuple(map(int, edge)) for edge in edges] for id, edges in page.evaluate(DRAWN)}


@pytest.mark.parametrize(
    ("run", "flags"),
    [
        ("dra --n 30 --p 0.2 --seed 1", ""),
        ("dhc1 --n 120 --p 0.4 --colors 9", ""),
        (DHC2, ""),
        (DHC2, "--rounds 55:"),
        (DHC2, "--color 3"),
    ],
)
def test_the_path_drawn_at_a_round_is_the_traces(view, run, flags):
    page, paths, expected = view(run, flags), defaultdict(list), {}
    for round in traces.read("t"):
        for e in round.events:
            path = paths[e.get("color")]
            if e["event"] in ("start", "extend"):
                path[:] = [*path[: 0 if e["event"] == "start" else None], e["node"]]
            elif e["event"] == "rotation":
                cut = path.index(e["node"]) + 1 if e["j"] else 0
                path[cut:] = path[cut:][::-1]
            elif e["event"] == "close":
                path.append(path[0])
            else:
                continue
            expected[round.round, e["color"]] = list(pairwise(path))
    checks = [
        key
        for key in expected
        if ("color" not in flags or key[1] == 3) and ("rounds" not in flags or key[0] >= 55)
    ]
    assert len(checks) > 10
    for round, color in reversed(checks):  # Backward, which is the harder way to seek.
        assert drawn_at(page, round)[1 if "color" in flags else color] == expected[round, color]


@pytest.mark.parametrize("run", [DHC2, "insertion --n 60 --p 0.6"])
def test_the_cycles_drawn_after_each_bridge_or_insertion_are_the_traces(view, run):
    page, events, checked = view(run), [], 0
    for round in traces.read("t"):
        events += round.events
        if len(events) > 3 and any(e["event"] in ("bridge", "insert") for e in round.events):
            edges = {
                frozenset(e) for strand in drawn_at(page, round.round).values() for e in strand
            }
            assert edges == rebuild(events)
            checked += 1
    assert checked >= 2


@pytest.mark.parametrize("algorithm", ["dra", "dhc1", "dhc2", "upcast", "collect", "insertion"])
def test_every_frame_draws_and_the_last_is_the_cycle(view, algorithm):
    result = find_cycle(nx.gnp_random_graph(40, 0.6, seed=1), algorithm, colors=9, trace="t")
    page = view()
    page.evaluate("frames.forEach((_, index) => go(index))")
    assert set(map(frozenset, drawn_at(page, result.rounds + 1)[1])) == edge_set(result.cycle)


def test_the_controls(view):
    page = view("dra --n 30 --p 0.2 --seed 1")
    for key, round in (("ArrowRight", 2), ("n", 47), ("n", 73), ("p", 47), ("ArrowLeft", 46)):
        page.keyboard.press(key)
        assert page.inner_text("#round") == f"Round {round}"
    page.click("#forward")
    assert "the head 18 steps to the pivot 24" in page.inner_text("#caption")
    page.wait_for_function("() => !player.ticking")
    x, y = page.evaluate("stage.points[24]")
    page.click("#stage", position={"x": x, "y": y})
    assert "47: logs rotation" in page.inner_text("#history")
    assert "47: gets Progress(h=6, tail=0, steps=5) from 18" in page.inner_text("#history")
    page.fill("#scrub", "99")
    assert page.inner_text("#round") == "Round 100"
    for key in ("ArrowUp", "ArrowUp", " "):
        page.keyboard.press(key)
    page.wait_for_function("() => player.index > 102")
    page.keyboard.press(" ")
    assert (page.inner_text("#play"), page.input_value("#speed")) == ("Play", "8")


def test_a_thousand_nodes_fit_and_the_page_says_what_it_leaves_out(view):
    page = view("dhc2 --n 1024")
    assert Path("p.html").stat().st_size < 10_000_000
    assert "Only the edges in use" in page.inner_text("#note") and "summed" in page.inner_text(
        "#note"
    )


def test_a_users_text_stays_text(view):
    markup = "</script><!--<img src=x onerror=alert(1)>$title"

    async def protocol(node):
        with node.phase(markup):
            node.broadcast(Ping())
            node.log("rotation", text=markup)
            await node.next_round()

    run(protocol, nx.path_graph([markup, "b", "c"]), trace="t")
    page = view()
    page.fill("#find", markup)
    assert all(markup in page.inner_text(part) for part in ("#caption", "#history", "#legend"))
    assert page.locator("img").count() == 0 and page.evaluate("stage.graphEdges.length") == 2
