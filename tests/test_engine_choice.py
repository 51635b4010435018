"""Which engine is picked, on a copy of the sources with empty files for a build."""

import runpy
import shutil
import subprocess
import sys

import pytest

from icosian.actors.engine import MODULES, sources
from tests.helpers import ROOT

SOURCES = [f"{file.parent.name}/{file.name}" for module in MODULES for file in sources(module)]


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.delenv("ICOSIAN_PURE_PYTHON", raising=False)
    for name in ["actors/engine.py", *SOURCES]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    return lambda: runpy.run_path(tmp_path / "actors/engine.py", run_name="icosian.actors.engine")


@pytest.fixture
def build(load, tmp_path):
    engine = load()
    files = engine["binaries"](tmp_path / engine["BUILDS"] / engine["fingerprint"]())
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    return files


def choice(engine):
    return engine["ENGINE"], engine["compiled_folders"]("actors")


def test_without_a_build_python_runs_with_no_notice(load):
    assert choice(load()) == ("python", [])


@pytest.mark.parametrize("value", ["", "0"])
def test_a_whole_build_is_used(load, build, monkeypatch, value):
    monkeypatch.setenv("ICOSIAN_PURE_PYTHON", value)
    assert choice(load()) == ("compiled", [str(build[0].parent)])


def test_the_variable_sets_a_build_aside(load, build, monkeypatch):
    monkeypatch.setenv("ICOSIAN_PURE_PYTHON", "1")
    assert choice(load()) == ("python", [])


def test_another_pythons_build_is_ignored(load, build):
    for file in build:
        file.rename(file.with_name(file.name.split(".")[0] + ".cpython-39-darwin.so"))
    assert choice(load()) == ("python", [])


@pytest.mark.parametrize("missing", [0, -1])
def test_a_half_finished_build_is_not_used(load, build, missing):
    build[missing].unlink()
    with pytest.warns(UserWarning, match="cut short"):
        assert choice(load()) == ("python", [])


@pytest.mark.parametrize("name", ["actors/node.py", "actors/waits.pyx", "runtime/delivery.pxd"])
def test_a_build_is_stale_while_its_source_differs(load, build, tmp_path, name):
    original = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(original + b"# Edited.\n")
    with pytest.warns(UserWarning, match="stale.*make engine"):
        assert choice(load()) == ("python", [])
    (tmp_path / name).write_bytes(original)
    assert load()["ENGINE"] == "compiled"


def test_every_cython_file_is_in_the_fingerprint():
    files = [*ROOT.glob("actors/*.p[xy][dx]"), *ROOT.glob("runtime/*.p[xy][dx]")]
    assert files and {f"{file.parent.name}/{file.name}" for file in files} <= set(SOURCES)


@pytest.fixture
def clone(tmp_path):
    for name in ("icosian", "actors"):
        clutter = shutil.ignore_patterns("_built", "__pycache__")
        shutil.copytree(ROOT / name, tmp_path / "clone" / name, symlinks=True, ignore=clutter)
    return tmp_path / "clone"


def import_in(clone, **variables):
    command = [sys.executable, "-S", "-c", "import icosian"]
    return subprocess.run(command, cwd=clone, env=variables, capture_output=True, text=True).stderr


def test_a_clone_says_when_it_hides_a_compiled_install(clone, tmp_path):
    site = tmp_path / "site"
    (site / "icosian/actors/_built").mkdir(parents=True)
    (site / "icosian/__init__.py").touch()
    assert "Start Python in another folder" in import_in(clone, PYTHONPATH=site)
    assert import_in(clone, PYTHONPATH=site, ICOSIAN_PURE_PYTHON="1") == import_in(clone) == ""


def test_a_clone_without_symlinks_says_what_to_do(clone):
    (clone / "icosian/actors").unlink()
    (clone / "icosian/actors").write_text("../actors")
    assert "lacks its symbolic links. Start Python in another folder" in import_in(clone)
