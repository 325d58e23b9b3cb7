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


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [line.split("==") for line in (ROOT / "constraints.txt").read_text().split()]
    pinned = {canonicalize_name(name): version for name, version in pins}
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for needed in map(Requirement, group):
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
