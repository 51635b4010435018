"""Summaries, plots and tables show no stale, pooled or misleading figure, and no folder."""

import json
import warnings
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from bench.experiments import rows_folder
from icosian import graphs, sweep, sweeps
from icosian.cli.sweep_summary import report
from icosian.sweeps.export import write_csv
from tests.helpers import ROOT
from tests.sweeps.test_plots import nap

STORED = sweeps.read(ROOT / "tests/fixtures/v1.jsonl")[0]


def row(n, rounds, trial=0, *, limit=None, cell=(), place=(), **fields):
    """A row of dhc2 that release 0.1 stored, with some changes."""
    cell = {**STORED["sweep"]["cell"], "n": n, **dict(cell)}
    made = STORED | {"n": n, "rounds": rounds, **fields}
    if limit:
        made |= {"status": "error", "reason": {"code": limit, "message": "over"}, "rounds": None}
    return made | {"sweep": {"cell": cell, "seed": 0, "trial": trial, **dict(place)}}


def of_file(path, n, rounds, trial=0, digest="#1", **fields):
    cell = {"graph": path, "model": None, "delta": None, "c": None} | fields.pop("cell", {})
    place = {"sources": {"graph": digest}}
    return row(n, rounds, trial, cell=cell, place=place, graph={"file": path}, **fields)


def drawn(rows, *args, **options):
    with warnings.catch_warnings(action="ignore"):
        return sweeps.plot(rows, *args, ax=Figure().subplots(), **options)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def points(ax, **style):
    lines = (one for one in ax.lines if all(one.properties()[k] == v for k, v in style.items()))
    return [point for line in lines for point in zip(*line.get_data(), strict=True)]


def medians(rows, **options):
    cells = sweeps.summarize(rows, **options)["cells"]
    return [(c["cell"].get("version"), c["trials"], c["rounds"][1]) for c in cells]


@pytest.mark.parametrize("limit", ["round_limit", "time_limit", "queue_full", "worker_died"])
def test_nothing_is_fitted_to_a_cell_that_a_limit_cut_off(limit):
    rows = [row(16, 5), row(16, 0, 1, limit=limit), row(32, 32**2), row(64, 64**2)]
    rows += [row(128, 9), row(128, 0, 1, limit=limit), row(256, 0, limit=limit)]
    summary = sweeps.summarize(rows)
    assert [c["cut_off"] for c in summary["cells"]] == [{limit: 1}, {}, {}, {limit: 1}, {limit: 1}]
    (fit,) = summary["exponents"]
    assert (fit["exponent"], fit["sizes"]) == (pytest.approx(2), [32, 64])
    ax = drawn(rows)
    assert points(ax, linestyle="-") == [(32, 32**2), (64, 64**2)]
    assert [n for n, _ in points(ax, linestyle=":")] == [32, 64]
    assert points(ax, linestyle=":")[0] == pytest.approx((32, 32**2))
    assert points(ax, marker="x") == [(16, 5), (128, 9)]
    assert legend(ax)[-2:] == ["a limit cut off some trials", "cut off, with no success"]
    assert ax.get_xlim()[1] > 256 and ax.get_ylim()[0] > 1 and "successes" in ax.get_ylabel()


def test_the_command_marks_cells_that_were_cut_off_and_prints_no_exponent(cli):
    Path("p.py").write_text(
        "async def f(node):\n"
        "    if node.id == 0:\n"
        "        await node.sleep_until(node.rng.randrange(2, node.n**2))"
    )
    done = cli("sweep --algorithm p.py:f --model ring --n 20,30 --max-rounds 200 --jobs 1 --out r")
    assert done.out.count("by round_limit") == 2 and "grow" not in done.out
    assert cli("plot r --out f.svg").status == 0 and "cut off" in Path("f.svg").read_text()


def test_a_trial_in_overlapping_rows_counts_once():
    rows, more = ([row(32, 10 * k, k) for k in range(trials)] for trials in (3, 5))
    assert medians(rows + more) == [(None, 5, 20)] and len(sweeps.flatten(rows + more)) == 5
    assert points(drawn(rows + more), linestyle="-") == [(32, 20)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (row(8, 10), row(8, 100, 1, version="0.2.0"), ["Icosian 0.1.0", "Icosian 0.2.0"]),
        (
            row(8, 10, place={"code": "#b"}),
            row(8, 100, 1, place={"code": "#a"}),
            ["code 1", "code 2"],
        ),
        (of_file("g", 8, 10), of_file("g", 8, 100, 1, "#2"), ["graph file 1", "graph file 2"]),
    ],
)
def test_versions_are_apart_unless_they_are_mixed(old, new, words, cli):
    rows = [old, new]
    assert medians(rows) == [(words[0], 1, 10), (words[1], 1, 100)]
    assert [flat["version"] for flat in sweeps.flatten(rows)] == legend(drawn(rows)) == words
    assert medians(rows, mix_versions=True) == [(None, 2, 55)]
    assert points(drawn(rows, mix_versions=True)) == [(8, 55)]
    assert "version" not in sweeps.flatten(rows, mix_versions=True)[0] | old["sweep"]["cell"]
    Path("r").write_text("".join(f"{json.dumps(one)}\n" for one in rows))
    for flag in ("", "--mix-versions"):
        assert cli(f"plot r --out f.svg {flag}").status == 0
        assert (words[1] in Path("f.svg").read_text()) == (not flag)


def test_no_exponent_is_fitted_across_versions():
    rows = [row(8, 10, place={"code": "#a"}), row(16, 100, place={"code": "#b"})]
    assert not sweeps.summarize(rows)["exponents"]
    assert sweeps.summarize(rows, mix_versions=True)["exponents"]


def test_two_protocols_are_not_called_versions():
    rows = [row(8, 1, cell={"algorithm": name}, place={"code": name}) for name in ("f", "g")]
    assert legend(drawn(rows)) == ["f", "g"]


@pytest.mark.parametrize("home", ["/tmp/ann/", "/Users/ann/", "C:\\Users\\ann\\", "../../ann/"])
def test_stored_paths_lose_their_folders_and_namesakes_stay_apart(home, tmp_path):
    cell = {"algorithm": f"{home}p.py:f", "params": {"data": "PosixPath('/tmp/ann/d')"}}
    rows = [of_file(f"{home}{k}/g.txt", 8, k, cell=cell) for k in (1, 2)]
    reason = {"code": "protocol_error", "message": f'File "{home}p.py", line 1, in /tmp/ann/q.py'}
    rows.append(of_file(f"{home}1/g.txt", 8, 1, 1, cell=cell, status="error", reason=reason))
    cells = sweeps.summarize(rows)["cells"]
    assert [(c["cell"]["graph"], c["trials"]) for c in cells] == [
        ("g.txt (1)", 2),
        ("g.txt (2)", 1),
    ]
    write_csv(rows, table := tmp_path / "t.csv")
    ax = drawn(rows, "algorithm")
    for text in (table.read_text(), str([ax.get_title(), legend(ax), ax.get_xticklabels()])):
        assert "ann" not in text and "p.py:f" in text and "g.txt (2)" in text


def test_stored_text_that_a_function_captured_is_not_shown():
    rows = [row(8, 1, cell={"captured": {"check.key": f"secret{k}", "k": 7}}) for k in (1, 2)]
    shown = [json.loads(flat["captured"]) for flat in sweeps.flatten(rows)]
    assert shown[0] != shown[1] and shown[0]["k"] == 7
    assert "secret" not in str([shown, legend(drawn(rows)), sweeps.summarize(rows)])


def test_an_axis_of_a_parameter_is_no_new_version():
    rows = sweep(nap, [3, 4], model="ring", vary={"k": [1, 2]}, trials=1, jobs=1)
    assert legend(drawn(rows, "k")) == ["n = 3", "n = 4"]


def test_graph_files_of_one_size_are_not_pooled():
    ax = drawn([of_file("ring", 8, 4), of_file("clique", 8, 1), of_file("path", 16, 15)])
    assert sorted(points(ax, linestyle="None")) == [(8, 1), (8, 4), (16, 15)]


def test_a_theorem_about_random_graphs_is_not_drawn_beside_files(tmp_path):
    files = [tmp_path / f"{n}.txt" for n in (16, 20)]
    for file in files:
        graphs.write(graphs.gnp(int(file.stem), 1), file)
    assert legend(drawn(sweep("dhc2", graph=files, delta=0.9, trials=1, jobs=1))) == ["dhc2"]


def test_a_counter_or_a_phase_that_a_trial_lacks_is_0():
    rows = [row(8, 1, k, counters={}, phases=[]) for k in range(2)] + [row(8, 1, 2)]
    for y in ("steps", "merge.rounds"):
        assert sweeps.summarize(rows, y)["cells"][0]["measures"][y][1] == 0
        assert points(drawn(rows, y=y), linestyle="-") == [(8, 0)]


def test_a_series_at_the_default_is_not_called_all():
    assert legend(drawn([row(8, 1), row(8, 2, cell={"loss": 0.5})])) == [
        "default loss",
        "loss = 0.5",
    ]


def test_a_rate_is_not_rounded_to_all_and_complete_graphs_are_marked(capsys):
    rows = [row(8, 1, k, status="found" if k else "not_found", graph={"p": 1}) for k in range(500)]
    report(rows, json=False)
    printed = capsys.readouterr().out
    assert "99.8% (99% to 99.96%)" in printed and "complete" in printed


def test_the_experiments_do_not_resume_from_rows_of_other_source(tmp_path):
    (source := tmp_path / "dra.py").write_text("steps = 1")
    before = rows_folder(ROOT / "icosian"), rows_folder(tmp_path)
    source.write_text("steps = 2")
    assert rows_folder(ROOT / "icosian") == before[0] and rows_folder(tmp_path) != before[1]
