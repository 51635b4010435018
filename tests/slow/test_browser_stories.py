import networkx as nx
import pytest

from icosian import Deadlock, run, traces
from tests.helpers import Ping
from tests.slow import test_browser
from tests.slow.test_browser import drawn_at, saved

pytestmark = pytest.mark.slow
view = test_browser.view

STORY = "layers.find((layer) => layer.swaps)"


def rounds_with(**fields):
    rounds = traces.read("t")
    return [r for r in rounds if any(fields.items() <= event.items() for event in r.events)]


def test_every_bridge_is_drawn_listed_and_saved(view):
    page = view("dhc2 --n 96 --p 0.4 --colors 4 --seed 1")
    for round in rounds_with(event="bridge"):
        drawn_at(page, round.round)
        for kind in ("removed", "added"):
            edges = {frozenset(edge) for event in round.events for edge in event[kind]}
            assert edges <= set(map(frozenset, page.evaluate(f"{STORY}.{kind}")))
        assert page.locator("#swaps li").count() == len(round.events)
    with open(saved(page, "svg"), encoding="utf-8") as picture:
        assert "a removed edge" in picture.read()


def test_a_rotation_through_the_ports_marks_whole_classes(view):
    page = view("dhc1 --n 120 --p 0.4 --colors 9 --seed 0")
    round = rounds_with(event="rotation", color=0)[0]
    drawn_at(page, round.round)
    marked = {v for edge in page.evaluate(f"{STORY}.reversed") for v in edge}
    assert f"The {len(marked)} nodes after the pivot reverse" in page.inner_text("#caption")
    assert "a reversed port" in page.inner_text("#key")
    assert page.inner_text("#phase") == "Phase: ports"


@pytest.mark.filterwarnings("ignore:.*the run failed in round")
def test_a_stuck_node_says_what_it_waits_for(view):
    async def wait(node):
        await node.receive(Ping)

    with pytest.raises(Deadlock):
        run(wait, nx.path_graph("ab"), trace="t")
    page = view()
    page.keyboard.press("End")
    page.fill("#find", "b")
    assert "it waits for Ping" in page.inner_text("#facts")
