import json
import os
from pathlib import Path

import pytest

import icosian
from icosian.benchmark import measuring
from icosian.privacy import short_message, short_values

CODE = """
async def fails(node):
    node.log("ready")
    open(__file__ + ".absent")
async def waits(node):
    await node.receive()
async def tells(node, data=None):
    node.count("rounds", 50)
    return "/usr/lib/own"
def objects(graph, result):
    assert False, f"see {__file__!r}"
def measures(graph, result):
    return {"bits": 77}
"""


@pytest.fixture
def folder(cli, tmp_path):
    """Outside the working folder."""
    (folder := tmp_path / "secret place" / "secret").mkdir(parents=True)
    (folder / "p.py").write_text(CODE)
    (folder / "g.txt").write_text("/usr/lib/a /usr/lib/b\n")
    (tmp_path / "work").mkdir()
    os.chdir("work")
    return folder


@pytest.mark.parametrize("name", ["fails", "waits"])
def test_only_the_terminal_has_an_errors_whole_path(cli, folder, name):
    run = "run --json --trace t --log log"
    done = cli(run, f"{folder}/p.py:{name}", "--graph", folder / "g.txt")
    assert f'File "{folder}/p.py", line' in done.err
    assert (done.json["algorithm"], done.json["graph"]["file"]) == (f"p.py:{name}", "g.txt")
    assert 'File "p.py", line' in done.json["reason"]["message"]
    assert "(label '/usr/lib/a')" in done.json["reason"]["message"]
    assert cli("view t --out page").status == 0
    stored = [Path(file).read_text("latin-1") for file in ("t", "log", "page")]
    assert "secret" not in "".join([done.out, cli("trace t --json").out, *stored])


def test_a_page_shortens_the_paths_that_a_trace_holds(cli, folder, monkeypatch):
    for function in ("short_values", "short_message"):
        monkeypatch.setattr(f"icosian.traces.writer.{function}", lambda whole: whole)
    cli("run --trace t", f"{folder}/p.py:fails", "--graph", folder / "g.txt")
    assert b"secret" in Path("t").read_bytes()
    assert cli("view t --out page").status == 0
    with pytest.warns(match="failed"):
        embedded = icosian.traces.read("t")._repr_html_()
    assert "secret" not in Path("page").read_text() + embedded + cli("trace t --json").out


def test_labels_and_outputs_stay(cli, folder):
    flags = ["--graph", folder / "g.txt", "--check", f"{folder}/p.py:objects", "--json"]
    done = cli("run", f"{folder}/p.py:tells", "--param", f"data={folder}/x", *flags)
    assert done.json["status"] == "wrong" and "secret" not in done.out and "secret" in done.err
    assert done.json["outputs"] == dict.fromkeys(["/usr/lib/a", "/usr/lib/b"], "/usr/lib/own")
    (folder / "g.txt").write_text("/usr/lib/a b\nb c\nc d\nd b\n")
    assert "/usr/lib/a" in cli("run dra --json --graph", folder / "g.txt").json["reason"]["message"]


def test_a_row_has_short_paths(folder):
    names = [f"{folder}/p.py:fails", f"{folder}/p.py:waits"]
    rows = icosian.sweep(names, graph=str(folder / "g.txt"), trials=1, jobs=1)
    assert [(type(row), row["status"]) for row in rows] == [(dict, "error")] * 2
    assert "secret" not in json.dumps(rows)


def test_a_report_keeps_namesakes_apart_and_pairs_them(cli, folder):
    Path("p.py").write_text(CODE)
    line, names = "bench --n 4 --repeat 1 --json", [f"{folder}/p.py:tells", "p.py:tells"]
    report = cli(line, *names).json
    assert [one["name"] for one in report["workloads"]] == ["secret/p.py:tells", "p.py:tells"]
    report["workloads"] = [report["workloads"][0] | {"name": names[0]}]
    Path("saved.json").write_text(json.dumps(report))
    done = cli(line, names[0], "--against", "saved.json")
    assert done.json["workloads"][0]["ratios"] is not None and "secret" not in done.out
    assert f'File "{folder}/p.py"' in cli(line, f"{folder}/p.py:fails").err


def test_the_forms_that_a_path_takes(folder):
    assert short_values([repr(folder / "x"), f"{Path.cwd()}/../secret/x"]) == [
        "PosixPath('x')",
        "x",
    ]
    assert short_message(f"{folder}/g.txt, line 3: 1 / 0") == "g.txt, line 3: 1 / 0"
    os.chdir("/")
    assert short_values(str(folder / "x")) == "x"


def test_a_users_figure_does_not_pass_for_a_count(cli, folder):
    done = cli("run --n 4", f"{folder}/p.py:tells", "--check", f"{folder}/p.py:measures")
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert {"rounds 0", "counter rounds 200", "measure bits 77"} <= set(lines)


def test_a_rate_is_of_one_run_where_the_counts_differ():
    runs = [(10, 3.0), (90, 2.0), (20, 1.0), (30, 4.0)]
    samples = [{"rounds": k, "messages": k, "seconds": seconds} for k, seconds in runs]
    with pytest.warns(match="differ between repeats"):
        entry = measuring.throughput(measuring.Subject("f", 1, 0, dict), samples)
    assert (entry["rounds"], entry["seconds"], entry["rounds_per_second"]) == (20, 1, 20)
