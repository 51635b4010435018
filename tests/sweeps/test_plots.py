import csv
from pathlib import Path

import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from icosian import InputError, graphs, sweep, sweeps
from tests.helpers import Ping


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


async def shout(node):
    node.count("lost")
    node.broadcast(Ping())


def test_lost_and_crashed_are_counts_only_under_those_faults():
    rows = sweep(shout, 4, model="ring", loss=[0, 1], crash={0: 1}, trials=1, jobs=1)
    assert [(row["lost"], row["crashed"]) for row in sweeps.flatten(rows)] == [(0, 1), (6, 1)]
    (plain,) = sweeps.flatten(sweep(shout, 4, model="ring", trials=1, jobs=1))
    assert plain["lost"] == 4 and "crashed" not in plain  # The protocol's own counter.


def test_a_long_title_stays_in_the_figure_and_keeps_each_setting_whole():
    options = {"degree": 4, "random_weights": True, "max_rounds": 20000, "check": judge}
    ax = sweeps.plot(sweep(nap, [5, 6], params={"k": 999}, trials=1, jobs=1, **options))
    ax.figure.draw_without_rendering()
    assert ax.title.get_window_extent().x1 < ax.figure.bbox.x1
    assert "degree = 4" in ax.get_title() and "=\n" not in ax.get_title()
    pyplot.close(ax.figure)


def test_the_summary_says_why_a_trial_is_wrong_and_tells_a_measure_from_a_count(cli):
    Path("p.py").write_text(
        "async def idle(node): pass\n"
        "def judge(graph, result):\n    assert graph.n == 3, 'too big'\n    return {'rounds': 9}"
    )
    done = cli("sweep --algorithm p.py:idle --n 3,4 --model ring --check p.py:judge --out r")
    assert "10 of the trials gave a wrong answer" in done.err and "too big" in done.err
    assert "measures.rounds" in done.out


def test_graph_files_make_one_curve(tmp_path):
    files = [tmp_path / f"{n}.txt" for n in (4, 8, 16)]
    for file in files:
        graphs.write(graphs.ring(int(file.stem)), file)
    rows = sweep(nap, graph=files, params={"k": 1}, trials=1, jobs=1)
    assert [fit["exponent"] for fit in sweeps.summarize(rows)["exponents"]] == pytest.approx([1])
    for x in ("n", "graph"):
        (line,) = sweeps.plot(rows, x, ax=Figure().subplots()).lines
        assert sorted(line.get_ydata()) == [4, 8, 16]


@pytest.mark.parametrize("fonttype", [3, 42])
def test_a_page_of_pdfpages_is_what_matplotlib_itself_writes(file, fonttype, tmp_path):
    """Text that is encoded for one type of font and embedded as another is garbled."""
    figure, ours, plain = Figure(), tmp_path / "ours.pdf", tmp_path / "plain.pdf"
    with pytest.warns(UserWarning, match="wrong answer"):
        sweeps.plot(rows=file, ax=figure.subplots())
    with pyplot.rc_context({"pdf.fonttype": fonttype, "savefig.dpi": 100}):
        with PdfPages(ours, metadata={"CreationDate": None}) as pages:
            pages.savefig(figure)
        with PdfPages(plain, metadata={"CreationDate": None}) as pages:
            Figure.savefig(figure, pages, format="pdf")
    assert ours.read_bytes() == plain.read_bytes()


@pytest.mark.parametrize(("count", "rates"), [("rounds", [6, 12]), ("messages", [20, 20])])
def test_a_rate_is_each_trials_count_over_its_seconds(file, count, rates):
    rows = [row | {"seconds": 0.5, "messages": 10} for row in sweeps.read(file) if row["n"] < 8]
    ax = sweeps.plot(rows, y=f"{count}_per_second", ax=Figure().subplots())
    assert list(ax.lines[0].get_ydata()) == rates and ax.get_ylabel().startswith(f"{count}/s")
