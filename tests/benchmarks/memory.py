"""Processor time and peak memory of an evaluation, as the replications grow tenfold.

python -m tests.benchmarks.memory
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hybrid


def measure(replications):
    with tempfile.TemporaryDirectory() as folder:
        db, times = Path(folder) / "runs.db", [time.process_time()]
        for count in (2, 2, replications):  # to load everything, and for a run's fixed cost
            hybrid.simulate("network", replications=count, engine="compiled", db=db)
            times.append(time.process_time())
        seconds = (times[3] - times[2]) - (times[2] - times[1])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return seconds, peak, db.stat().st_size / 2**20


def main():
    print(f"{'replications':>12}{'seconds':>9}{'peak MB':>9}{'file MB':>9}")
    for replications in (100_000, 1_000_000):
        with ProcessPoolExecutor(1) as fresh:
            seconds, peak, size = fresh.submit(measure, replications).result()
        print(f"{replications:12,}{seconds:9.1f}{peak:9.0f}{size:9.0f}")


if __name__ == "__main__":
    main()
