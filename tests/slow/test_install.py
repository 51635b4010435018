"""The package as users get it: from a wheel and from a git URL, outside the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow


def sh(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source") / "icosian"
    clutter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    shutil.copytree(ROOT, copy, symlinks=True, ignore=clutter)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    for step in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]):
        sh("git", *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(checkout):
    sh(sys.executable, "-m", "build", cwd=checkout)
    return next((checkout / "dist").glob("*.whl"))


def test_the_wheel_holds_every_source_file(checkout, wheel):
    tracked = sh(
        "git", "ls-files", "icosian", "actors", "protocols", "runtime", cwd=checkout
    ).split()
    files = {f"icosian/{f.removeprefix('icosian/')}" for f in tracked if (checkout / f).is_file()}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == files


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_installs_and_runs_beside_a_users_own_protocols_file(origin, checkout, wheel, tmp_path):
    sh(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    target = wheel if origin == "wheel" else f"git+{checkout.as_uri()}"
    sh(tmp_path / "env/bin/pip", "install", "-q", "--no-compile", target, cwd=tmp_path)
    (tmp_path / "protocols.py").write_text("raise SystemExit('shadowed')")
    for command in (["env/bin/icosian"], ["env/bin/python", "-m", "icosian"]):
        printed = sh(*command, "run", "dhc2", "--n", "300", "--json", cwd=tmp_path)
        assert json.loads(printed)["status"] == "found"
