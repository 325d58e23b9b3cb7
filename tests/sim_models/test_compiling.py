"""The compile cache, tried on a function small enough to compile in a moment."""

import os
import subprocess
import sys

import pytest

from tests.paths import ROOT

CALLEE = """
from sim_models.compiling import step

@step
def scaled(number):
    return {factor} * number
"""
CALLER = """
import sys
import callee
from callee import scaled
from sim_models.compiling import compile_function

def plus_one(number):
    return scaled(number) + 1

function = compile_function(plus_one, [callee], allocates=False)
function.prepare([10], lambda message: print(message.split()[0]))
print(function(10))
if "numba.np.arraymath" not in sys.modules:  # one of the many that only a compile needs
    print("quickly")
"""


@pytest.fixture
def run(tmp_path):
    """What a new process prints."""
    (tmp_path / "caller.py").write_text(CALLER)

    def once(factor, **variables):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor))
        environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": ""} | variables
        command = [sys.executable, "-B", "caller.py"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert not done.stderr
        return done.stdout.decode().split()

    return once


def test_a_compile_is_announced_and_cached_until_a_callee_changes_or_is_damaged(run, tmp_path):
    assert run(2) == ["Compiling", "21"]
    assert run(2) == ["21", "quickly"]
    assert run(3) == ["Compiling", "31"]
    for entry in tmp_path.glob("__pycache__/*.nb[ci]"):
        entry.write_bytes(entry.read_bytes()[:50])
    assert run(3) == ["Compiling", "31"]
    assert run(3) == ["31", "quickly"]
    for entry in tmp_path.glob("__pycache__/*.nbc"):  # a hole in the code, which still unpickles
        content = entry.read_bytes()
        entry.write_bytes(content[:200] + bytes(400) + content[600:])
    assert run(3) == ["Compiling", "31"]


def test_with_numba_switched_off_the_kernel_runs_as_plain_python():
    script = "import hybrid; print(hybrid.simulate('tiny', engine='compiled', progress=print).cost)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "NUMBA_DISABLE_JIT is set" in printed
    assert "290" in printed.splitlines()[-1]


def test_having_nowhere_to_write_is_no_failure(run, tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # not even the administrator can make a folder where a file is
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    assert run(2, **places) == ["Compiling", "21"]
    assert not list(tmp_path.rglob("*.nbc"))
