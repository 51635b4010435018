"""Small rules whose loss would still leave every cycle true."""

import networkx as nx
import pytest

from icosian.protocols.variants import VARIANTS, Settings, colors_for
from tests.helpers import find


def test_a_bundled_algorithms_false_cycle_is_a_bug(monkeypatch):
    monkeypatch.setattr("icosian.hamilton.assembling.first_fault", lambda *_: "planted")
    with pytest.raises(AssertionError, match=r"dra has a bug.*planted"):
        find(nx.complete_graph(9), "dra")


def test_the_number_of_colors():
    assert (colors_for(4096, 0.5), colors_for(4096, 0.01)) == (64, 246)
    chosen = {name: Settings(one, None, None, 7) for name, one in VARIANTS.items()}
    colors = {name: one.first_colors(1000, 250_000) for name, one in chosen.items()}
    assert colors == {"paper": 12, "tuned": 36}


def test_the_papers_root_uses_no_edge_twice():
    codes = {v: find(nx.petersen_graph(), "collect", variant=v).reason.code for v in VARIANTS}
    assert codes == {"paper": "dead_end", "tuned": "step_budget"}
