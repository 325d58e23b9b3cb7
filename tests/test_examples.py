"""Every script of the manual runs, from a folder of the user's own."""

import runpy
import subprocess
import sys

import pytest

from tests.paths import ROOT

SCRIPTS = sorted((ROOT / "docs" / "examples").glob("*.py"))


COUPLINGS = ("job_shop.py", "make_or_buy.py")


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if script.name in COUPLINGS:  # a run has to find these again in the main module
        assert subprocess.check_output([sys.executable, script], timeout=300).strip()
    else:  # in this process, to load the libraries only once
        runpy.run_path(str(script), run_name="__main__")
        assert capsys.readouterr().out.strip()
