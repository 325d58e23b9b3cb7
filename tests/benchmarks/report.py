"""The size of the report and the workbook of the largest public chain, and their CPU time."""

import sys
import tempfile
import time
from pathlib import Path

import hybrid
from tests.paths import REAL


def main(loop=None):
    scenario = REAL / "willems-38"
    if loop is None:
        result = hybrid.simulate(scenario, replications=20)
    else:
        result = hybrid.run(scenario, loop=loop, iterations=2, replications=20)
    writers = {"report.html": result.report, "plan.xlsx": result.export}
    with tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            began, path = time.process_time(), Path(folder, name)
            write(path)
            print(
                f"{name}: {path.stat().st_size / 1e6:.1f} MB, {time.process_time() - began:.1f} s"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
