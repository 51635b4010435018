"""A setting is used, refused, or left out of the record."""

import pytest

from icosian import InputError, find_cycle, graphs, run
from icosian.protocols.catalog import ALGORITHMS, UNUSED


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--n 10 --degree 50", "degree over 9"),
        ("--n 10 --degree 10 --model regular", "degree over 9"),
        ("--n 10 --p 1.5", "from 0 to 1"),
        ("--n 10 --model ring --graph-seed 3", "--graph-seed does not go"),
        ("--n 10 --plain", "--plain does not go"),
    ],
)
def test_a_graph_setting_that_cannot_be_used_is_refused(cli, flags, cause):
    cli(f"run upcast {flags}").refuses(cause)


def test_the_record_has_the_density_that_was_used(cli):
    record = cli("run upcast --n 11 --p 0.52 --model regular --json").json
    assert (record["graph"]["degree"], record["graph"]["p"], record["m"]) == (6, 0.6, 33)
    record = cli("run upcast --n 10 --json").json
    assert (record["graph"]["p"], record["m"]) == (1, 45)
    assert cli("run upcast --n 10 --degree 9 --json").json["m"] == 45


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_record_has_only_the_settings_that_the_algorithm_reads(cli, name):
    asked = {"colors": 2, "step_budget": 9, "max_attempts": 2}
    line = f"run {name} --n 16 --p 1 --colors 2 --step-budget 9 --max-attempts 2 --json"
    options = cli(line).json["options"]
    assert {key: options[key] for key in asked} == asked | dict.fromkeys(UNUSED.get(name, ()))


@pytest.mark.parametrize("name", UNUSED)
def test_a_setting_that_is_listed_as_unused_changes_nothing(name, monkeypatch, no_quick_proof):
    settings = {
        key: {"colors": 3, "step_budget": 50, "max_attempts": 5}[key] for key in UNUSED[name]
    }
    monkeypatch.delitem(UNUSED, name)  # So that the settings reach the protocol.
    for graph in (graphs.complete(16), graphs.grid(3, 5)):
        assert find_cycle(graph, name, **settings).messages == find_cycle(graph, name).messages


def test_colors_and_delta_are_recorded_as_they_were_used(cli):
    cli("graph make --n 12 --p 1 --out g.col")

    def recorded(flags):
        options = cli(f"run {flags} --graph g.col --delta 0.5 --json").json["options"]
        return options["colors"], options["delta"]

    assert recorded("dhc2") == (2, 0.5)
    assert recorded("dhc2 --colors 50") == (12, None)
    assert recorded("dra") == (None, None)


def test_columns_are_refused_for_a_table_that_has_no_columns_of_ends(tmp_path):
    (tmp_path / "g.adjlist").write_text("1 2 3\n2 3\n")
    with pytest.raises(InputError, match="columns is for edge lists"):
        graphs.read(tmp_path / "g.adjlist", columns=(1, 3))


@pytest.mark.parametrize("fault", [{"loss": 0.9}, {"delay": 3}])
def test_an_adversary_goes_with_neither_loss_nor_delay(fault):
    async def idle(node):
        pass

    with pytest.raises(InputError, match=f"{next(iter(fault))} does not go with adversary"):
        run(idle, graphs.ring(3), adversary=lambda *_: 1, **fault)
