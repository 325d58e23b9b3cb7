"""The help is instant, and the manual is complete."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command

from hybrid.cli.app import app
from hybrid.loops import LOOPS
from hybrid.scenario import examples
from tests.paths import ROOT

COMMANDS = get_command(app).commands
MANUAL = (ROOT / "docs" / "reference" / "commands.md").read_text("utf-8")


def options_of(name):
    return {flag for each in COMMANDS[name].params for flag in each.opts if flag.startswith("--")}


def test_help_imports_no_heavy_library():
    line = [sys.executable, "-X", "importtime", "-m", "hybrid", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    imported = set(re.findall(r"\| +([\w.]+)$", done.stderr, re.MULTILINE))
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pyomo", "numba", "scipy", "simpy"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_and_its_options_are_documented(name):
    assert f"| `hybrid {name}" in MANUAL
    assert all(each.help for each in COMMANDS[name].params)
    for flag in options_of(name):
        rows = re.findall(rf"^\| `{flag}[ `].*? \| (.*?) \|", MANUAL, re.MULTILINE)
        assert any(name in row.split(", ") or row == "all" for row in rows), flag


def test_the_manual_has_no_option_that_is_gone():
    known = {"--help", "--version"}.union(*map(options_of, COMMANDS))
    assert set(re.findall(r"--[a-z][a-z-]+", MANUAL)) <= known


def test_the_help_names_every_loop_and_example(command):
    assert set(LOOPS) <= set(re.findall(r"\w+", command("run --help").out))
    listed = re.sub(r"-\s+", "-", command("new --help").out)
    assert set(examples()) <= set(re.findall(r"[\w-]+", listed))
