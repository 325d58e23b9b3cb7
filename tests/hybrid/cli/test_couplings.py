"""A coupling on the command line, from a file in the user's folder."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.couplings import EXAMPLES

QUICK = "--replications 4 --loop-option replications=4"


@pytest.fixture
def mine(command, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield Path(shutil.copy(EXAMPLES / "make_or_buy.py", "mine.py"))
    sys.modules.pop("mine", None)


def test_it_is_run_and_then_shown_exported_and_reported_without_its_file(command, mine):
    answer = command(f"run mine:plant {QUICK} --json").json
    assert (answer["scenario"], answer["stopped"]) == ("plant", "cycle")
    mine.unlink()
    assert "plant" in command("runs").out
    shown = command("show").out
    assert "came back to the rules of iteration 1" in shown and "Saving" not in shown
    handover = command("show --iteration 1").out
    assert all(word in handover for word in ("flow_time", "make", "waiting"))
    assert command("export --out tables").status == command("export --out plan.xlsx").status == 0
    assert pd.read_csv("tables/iteration_rules.csv")["value"][:2].tolist() == [3, 9]
    assert "Parameters" in pd.read_excel("plan.xlsx", sheet_name=None, engine="calamine")
    assert command("report").status == 0
    assert "flow_time" in Path("report.html").read_text("utf-8")


def test_once_its_file_is_mended_a_failed_run_is_resumed(command, mine):
    whole = mine.read_text()
    mine.write_text(whole.replace("model.make.value", "model.made.value"))
    failed = command(f"run mine.py:plant {QUICK}")
    assert failed.status == 1 and "Traceback" not in failed.err
    assert "iteration 1, `decide` raised AttributeError" in " ".join(failed.err.split())
    mine.write_text(whole + "\n")
    del sys.modules["mine"]
    assert command("resume --json").json["stopped"] == "cycle"


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("mine:shop", "It has plant"),
        ("mine", "mine.py:NAME"),
        ("mine.py", "mine.py:NAME"),
        ("yours:shop", "could not be imported"),
    ],
)
def test_a_wrong_address_is_explained(command, mine, address, message):
    said = command(f"run {address}")
    assert said.status == 2 and message in " ".join(said.err.split())
