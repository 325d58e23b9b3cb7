"""The tutorials work as written, with less work. Their figures may move, but not what they show."""

import re
from itertools import pairwise

import pytest

from tests.paths import ROOT
from tests.tutorials import BLOCK, README, TUTORIALS, commands, follow, with_output

LESS_WORK = {"--seeds": "2", "--budget": "200", "--replications": "10", "--time-limit": "2"}
LESS_WORK["--periods"] = "8"


def with_less_work(command):
    words = [LESS_WORK.get(*pair) for pair in pairwise(("", *command))]
    plans_the_shop = words[1:3] == ["run", "shop"]
    return [*words, "--time-limit", "2"] if plans_the_shop else words


def blocks(page):
    return list(BLOCK.finditer(page.read_text("utf-8")))


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_runs_and_prints_what_it_shows(page, tmp_path):
    printed = follow(page, tmp_path, with_less_work)
    text = with_output(page, printed)  # fails if a paragraph that it shows is no longer printed
    for name in re.findall(r"--(?:out|report) (\S+)", text):
        assert (tmp_path / name).stat().st_size


def test_the_job_shop_that_a_tutorial_builds_is_the_example():
    added = [block for page in TUTORIALS for block in blocks(page) if block["kind"] == "add to"]
    parts = [block["body"] for block in added if block["language"] == "python"]
    assert parts and "\n\n".join(parts) in (ROOT / "docs/examples/job_shop.py").read_text("utf-8")


def test_the_readmes_coupling_finds_the_yield_that_its_own_plan_brings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,), names = [b["body"] for b in blocks(README) if b["language"] == "python"], {}
    exec(code, names)
    # The mean yield is 1 − make / 1000, so make × yield = 100 at 500 − √150,000.
    assert names["result"].stopped == "converged"
    assert names["result"].rules == pytest.approx({"make": 112.7, "buy": 0}, abs=3)


def test_the_readme_shows_only_commands_that_a_tutorial_runs():
    taught = {each for page in TUTORIALS for block in blocks(page) for each in commands(block)}
    shown = {each for block in blocks(README) for each in commands(block) if each[0] != "make"}
    assert shown and shown <= taught


@pytest.mark.parametrize("page", [README, *TUTORIALS], ids=lambda page: page.stem)
def test_no_output_is_left_blank(page):
    assert all(block["body"] for block in blocks(page)), "Run python -m tests.tutorials"
