"""Processor seconds of the kernel's first compile, forward and backward, in an empty cache.

python -m tests.benchmarks.first_compile [--beside OTHER_PYTHON]
"""

import argparse
import os
import subprocess
import sys
import tempfile

from tests.paths import ROOT

COMPILE = """
import time
from sim_models.network import kernel

start = time.process_time()
kernel.prepare(gradients=True)
print(time.process_time() - start)
"""


def seconds(python, folder=None):
    ours = ("NUMBA_", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    with tempfile.TemporaryDirectory() as cache:
        environment["NUMBA_CACHE_DIR"] = cache
        command = [python, "-c", COMPILE]
        return float(subprocess.check_output(command, env=environment, cwd=folder or cache))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", help="a Python in which another version is installed")
    other = parser.parse_args().beside
    this = seconds(sys.executable, ROOT)
    print(f"this version  {this:5.1f} s")
    if other:
        that = seconds(os.path.abspath(other))
        print(f"the other     {that:5.1f} s\nratio         {this / that:5.2f}")


if __name__ == "__main__":
    main()
