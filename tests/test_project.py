"""The import rules, and the package as users install it."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from importlinter.cli import lint_imports
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.paths import ROOT


def test_the_import_rules_hold():
    assert lint_imports(str(ROOT / "pyproject.toml"), no_cache=True) == 0


@pytest.mark.parametrize("python", ["3.11.2", "3.15.0"])
@pytest.mark.parametrize(
    ("system", "machine"), [("linux", "x86_64"), ("darwin", "x86_64"), ("win32", "AMD64")]
)
def test_every_dependency_is_pinned_once_to_a_version_that_it_allows(python, system, machine):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    place = {"python_full_version": python, "sys_platform": system, "platform_machine": machine}

    def in_force(requirements):
        return [each for each in requirements if not each.marker or each.marker.evaluate(place)]

    pinned = {pin.name: next(iter(pin.specifier)).version for pin in in_force(pins)}
    assert len(pinned) == len(in_force(pins))
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for needed in in_force(map(Requirement, group)):
            if needed.name != project["name"]:
                assert pinned[canonicalize_name(needed.name)] in needed.specifier


def pip(*arguments):
    offline = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", *arguments, *offline], check=True)


def wheel(folder):
    pip("wheel", ROOT, "--wheel-dir", folder)
    return next(folder.glob("*.whl"))


def repository(_):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_an_installed_copy_runs_its_examples_from_any_folder(source, tmp_path):
    site = tmp_path / "site"
    pip("install", source(tmp_path), "--target", site, "--no-compile")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    assert python("-c", "import hybrid; print(hybrid.__file__)").startswith(bytes(site))
    assert sorted(os.listdir(site / "hybrid" / "data")) == sorted(os.listdir(ROOT / "data"))
    command = ["-m", "hybrid"] if os.name == "nt" else [site / "bin" / "hybrid"]
    answer = json.loads(python(*command, "simulate", "tiny", "--json"))
    assert answer["cost"]["mean"] == 290
    if source is wheel:  # the report's templates are shipped too
        python("-m", "hybrid", "report", "--out", "report.html")
        assert (tmp_path / "report.html").stat().st_size
