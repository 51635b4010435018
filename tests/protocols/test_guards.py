"""Small rules whose loss would still leave every cycle true."""

import networkx as nx
import pytest

from icosian.hamilton.verifying import assemble
from icosian.protocols.outcome import Place
from icosian.protocols.variants import VARIANTS, Settings, colors_for
from tests.helpers import find


def test_assembly_needs_both_ends_to_claim_an_edge():
    assert assemble([Place(1, 2, 1), Place(2, 0, 2), Place(3, 1, 0)]) == [0, 1, 2]
    with pytest.raises(AssertionError, match="disagree"):
        assemble([Place(1, 2, 1), Place(2, 2, 2), Place(3, 1, 0)])


def test_the_number_of_colors():
    assert (colors_for(4096, 0.5), colors_for(4096, 0.01)) == (64, 246)
    chosen = {name: Settings(one, None, None, 7) for name, one in VARIANTS.items()}
    colors = {name: one.first_colors(1000, 250_000) for name, one in chosen.items()}
    assert colors == {"paper": 12, "tuned": 36}


def test_the_papers_root_uses_no_edge_twice():
    codes = {v: find(nx.petersen_graph(), "collect", variant=v).reason.code for v in VARIANTS}
    assert codes == {"paper": "dead_end", "tuned": "step_budget"}
