"""The compiled engine, in this process, against the Python one in another."""

import json
import os
import subprocess
import sys

import pytest

from icosian.actors.engine import ENGINE
from tests.helpers import ROOT
from tests.runtime.engine_report import FAULTY, report

pytestmark = pytest.mark.skipif(ENGINE != "compiled", reason="the engine is not compiled")


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")
    command = [sys.executable, "-m", "tests.runtime.engine_report", folder]
    subprocess.check_call(command, cwd=ROOT, env=os.environ | {"ICOSIAN_PURE_PYTHON": "1"})
    compiled, python = report(folder), json.loads((folder / "report.json").read_text())
    assert (compiled["engine"], python["engine"]) == ("compiled", "python")
    assert len(python["errors"]) == len(FAULTY)
    return compiled, python


@pytest.mark.parametrize("part", ["runs", "errors", "members"])
def test_both_engines_show_the_same(reports, part):
    compiled, python = reports
    assert compiled[part] == python[part] != []
