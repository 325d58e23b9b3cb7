"""Processor time, so that a ratio holds on a machine that has other work too."""

import time


def least_seconds(work, repeats=3):
    """The quickest of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def seconds_each(run, at_least=0.2, first=1):
    """Per replication of `run(replications)`, in calls that last long enough to be timed."""
    count = first
    while least_seconds(lambda count=count: run(range(count)), 2) < at_least / 1.5:
        count *= 2
    return least_seconds(lambda: run(range(count))) / count
