import gzip
import os
from pathlib import Path

import pytest

from icosian import InputError, files, find_cycle, graphs
from icosian.sweeps import store
from tests.helpers import ROOT

ROWS = (ROOT / "tests/fixtures/v1.jsonl").read_bytes()
FORMS = {
    "clean": ROWS,
    "marked": b"\xef\xbb\xbf" + ROWS,
    "utf-16": ROWS.decode().encode("utf-16"),
    "gzipped": gzip.compress(ROWS),
    "gzipped and torn": gzip.compress(ROWS)[:-20],
    "compact": ROWS.replace(b'": ', b'":'),
    "only a torn row": ROWS[:200],
    "marked and torn": b"\xef\xbb\xbf" + ROWS[:200],
    "torn and followed": ROWS[:200] + b"\n" + ROWS,
    "headless": ROWS[200:],
    "under a note": b"\r\n# Tuesday\r\n" + ROWS,
    "long first row": ROWS.replace(b'"reason"', b'"x": "%b", "reason"' % (b"x" * 5_000_000), 1),
}


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    "line",
    [
        *(
            f"run dra --n 20 {flag} to.txt"
            for flag in ("--log", "--out", "--trace", "--save-graph")
        ),
        "sweep --algorithm dra --n 20 --trials 1 --jobs 1 --out new.jsonl --csv to.txt",
        "graph make --n 20 --out to.txt",
        "view t --out to.txt",
        "plot copy.jsonl --out to.svg",
    ],
)
def test_no_command_replaces_rows(cli, line, link):
    for name in ("rows.jsonl", "copy.jsonl"):
        Path(name).write_bytes(ROWS)
    link("rows.jsonl", name := line.split()[-1])
    find_cycle(graphs.complete(5), "dra", trace="t")
    done = cli(line)
    assert done.status == 2 and f"{name}: will not write it: it holds a sweep's rows" in done.err
    assert Path(name).read_bytes() == Path("rows.jsonl").read_bytes() == ROWS
    assert not list(Path().glob(".*.part"))


def test_a_refused_run_touches_no_other_output(cli):
    Path("rows.jsonl").write_bytes(ROWS)
    cli("run dra --n 20 --log log --out rows.jsonl").refuses("a sweep's rows")
    assert not Path("log").exists()


@pytest.mark.parametrize("form", FORMS)
def test_python_spares_rows_in_any_form(tmp_path, form):
    (path := tmp_path / "rows.txt").write_bytes(FORMS[form])
    with pytest.raises(InputError, match="a sweep's rows"):
        find_cycle(graphs.complete(5), "dra", trace=path)
    with pytest.raises(InputError, match="a sweep's rows"):
        graphs.write(graphs.ring(5), path)
    assert path.read_bytes() == FORMS[form]


def test_a_file_is_a_sweeps_before_its_first_row(cli):
    with store.appending("rows.txt"):
        cli("run dra --n 20 --log rows.txt").refuses("a sweep has locked it")
        cli("graph make --n 20 --p 0.5 --out rows.txt").refuses("a sweep has locked it")
    assert cli("graph make --n 20 --out rows.txt").status == 0


def test_a_sweep_that_starts_during_the_writing_is_spared(tmp_path):
    path = tmp_path / "rows.jsonl"
    with pytest.raises(InputError, match="a sweep's rows"), files.replacing(path):
        path.write_bytes(ROWS)
    assert path.read_bytes() == ROWS


def test_other_files_are_replaced(cli):
    Path("record").write_text(cli("run dra --n 20 --json").out)
    sweep = "sweep --algorithm dra --n 20 --trials 1 --jobs 1 --out rows --csv table --json"
    Path("summary").write_text(cli(sweep).out)
    assert cli("run dra --n 20 --log log --trace trace").status == 0
    for name in ("record", "summary", "table", "log", "trace"):
        assert cli(f"run dra --n 20 --out {name}").status == 0
        assert len(Path(name).read_text().split()) == 20
