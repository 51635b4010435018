"""Several panels, two kinds of success, and the commands under the experiments' figures."""

from pathlib import Path

import pytest
from matplotlib import pyplot

from bench import recipes
from bench.grids import GRIDS, PLOTS
from icosian import InputError, sweep, sweeps
from icosian.actors.wording import Notice
from icosian.cli import sweep as command

ROOT = Path(__file__).parents[2]


async def idle(node):
    return None


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_each_y_gets_a_panel(cli):
    rows = sweep("dra", [12, 16], p=0.9, trials=1, jobs=1, out="r.jsonl")
    panels = sweeps.plot(rows, y=["rounds", "messages"])
    for axes, y in zip(panels, ["rounds", "messages"], strict=True):
        assert list(axes.lines[0].get_ydata()) == [row[y] for row in rows]
        assert axes.get_ylabel().startswith(y) and axes.figure is panels[0].figure
    assert cli("plot r.jsonl --y rounds,bits --y success --out p.svg").status == 0
    assert all(y in Path("p.svg").read_text() for y in ("rounds (", "bits (", "success rate"))
    for bad in ({"y": []}, {"y": [["rounds"]]}, {"x": ["n"]}, {"y": ["bits"], "ax": panels}):
        with pytest.raises(InputError):
            sweeps.plot(rows, **bad)


def test_done_beside_found_is_said(cli):
    flags = "sweep --n 12 --p 0.9 --trials 1 --jobs 1 --out r.jsonl --algorithm"
    said = cli(flags, f"dra,{__file__}:idle")
    assert "success is" in said.out and "two meanings" in said.err
    with pytest.warns(Notice, match="two meanings"):
        axes = sweeps.plot("r.jsonl", y="success")
    assert [text.get_text().split()[-1] for text in axes.get_legend().get_texts()] == [
        "(found)",
        "(done)",
    ]
    assert "success is" not in cli(flags, "dra").out


def test_every_figure_and_table_has_the_commands_of_its_grid():
    page = (ROOT / "docs/experiments.md").read_text("utf-8")
    template = (ROOT / "bench/experiments.md").read_text("utf-8")
    expected = list(filter(None, map(recipes.under, template.strip().split("\n\n"))))
    shown = [one for one in page.split("\n\n") if one.startswith(("![", "|"))]
    assert len(shown) == len(expected) > len(PLOTS)
    assert all(f"{one}\n\n{under}" in page for one, under in zip(shown, expected, strict=True))


def test_the_commands_ask_for_the_grids(cli, monkeypatch):
    def spelled(value):  # The sweep itself reads the text of a fraction.
        return list(map(str, value if isinstance(value, list) else [value]))

    asked = []
    monkeypatch.setattr(command, "_sweep", lambda settings, *_: asked.append(settings))
    for name, grids in GRIDS.items():
        for grid, line in zip(grids, recipes.commands(name, grids, False), strict=True):
            cli(line.removeprefix("icosian "))
            for key, value in grid.items():
                assert spelled(asked[-1][key]) == spelled(value), line


def test_the_commands_make_a_figure_of_the_same_rows(cli):
    grid = GRIDS["steps"][0] | {"n": [16, 24], "trials": 1}
    for line in recipes.commands("steps", [grid], True):
        assert cli(line.removeprefix("icosian ")).status == 0
    with pytest.warns(Notice, match="cut to 1"):
        rows = sweep(**grid, jobs=1)
    stored = sweeps.read("steps.jsonl")
    assert sorted(row["bits"] for row in stored) == sorted(row["bits"] for row in rows)
    assert Path("steps.png").stat().st_size
