import csv
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from icosian import InputError, sweep, sweeps


async def nap(node, k):
    await node.sleep_until(1 + k * node.n)


def judge(graph, result):
    return graph.n != 8 and {"twice": 2 * result.rounds}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    out = tmp_path_factory.mktemp("rows") / "rows.jsonl"
    sweep(nap, [3, 6, 8], model="ring", vary={"k": [1, 2]}, check=judge, trials=2, jobs=1, out=out)
    return out


def test_a_measure_is_drawn_by_name_on_the_users_axes_with_a_bound(file):
    ax = Figure().subplots()
    with pytest.warns(UserWarning, match="4 of 12 trials gave a wrong answer"):
        assert sweeps.plot(file, y="twice", ax=ax, bound=lambda n: n * n) is ax
    drawn = [list(line.get_ydata()) for line in ax.lines]
    assert drawn == [[6, 12], [6, 24], [12, 24], [12, 48]] and len(ax.collections) == 2
    first, second = ax.lines[::2]
    assert first.get_marker() != second.get_marker() and first.get_ls() != second.get_ls()


def test_the_command_keeps_the_users_labels_as_text(file, cli):
    done = cli(f"plot {file} --x k --out f.svg --xlabel $a_$ --label small --label large")
    assert done.status == 0
    assert all(f">{text}<" in Path("f.svg").read_text() for text in ("$a_$", "small", "large"))
    assert cli(f"plot {file} --out f.pdf").status == 0
    assert b"/Type3" not in Path("f.pdf").read_bytes()
    with pytest.raises(InputError, match="twice"):
        sweeps.plot(file, y="thrice")


def test_a_wrong_trial_is_no_success_and_measures_are_summed_up(file):
    summary = sweeps.summarize(file, "twice")
    cells = {(found["cell"]["n"], found["cell"]["k"]): found for found in summary["cells"]}
    assert (cells[8, 1]["success"][1], cells[6, 2]["measures"]) == (0, {"twice": (24, 24, 24)})
    assert [fit["exponent"] for fit in summary["exponents"]] == pytest.approx([1, 1])


def test_the_summary_shows_restarts_and_flatten_has_the_columns_of_the_csv(cli):
    line = "sweep --algorithm dhc2 --n 24 --p 0.9 --colors 12 --trials 2 --jobs 1 --out r --csv c"
    printed, flat = cli(line).out, sweeps.flatten("r")
    restarts = sum(row["attempts"] - 1 for row in flat)
    assert restarts >= 2 and f"{restarts} in 2 trials" in printed
    assert next(csv.reader(Path("c").read_text("utf-8-sig").splitlines())) == list(flat[0])
