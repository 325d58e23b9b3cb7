"""Two workers against one, by the wall clock. It needs two idle cores.

python -m tests.benchmarks.workers [SECONDS FOR EACH JOB ON ONE WORKER]

Two virtual cores may be the two threads of one real core. So the ceiling is measured too: what two
processes gain on one when they only simulate, with nothing to send or store.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import hybrid
from hybrid.systems import system_for
from tests.paths import located

REPEATS = 2


def bare_seconds(engine, count):
    system = system_for(hybrid.load(located("scenarios/exact/serial-3")))
    system.prepare(engine)
    began = time.perf_counter()
    system.outcome(system.starting_rules(), 1, range(count), engine)
    return time.perf_counter() - began


def ceiling(engine, count):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(partial(bare_seconds, engine), [count // 8] * 2))  # starts both
        alone = pool.submit(bare_seconds, engine, count).result()
        return 2 * alone / max(pool.map(partial(bare_seconds, engine), [count] * 2))


def main(seconds=8.0):
    scenario = hybrid.load(located("scenarios/exact/serial-3"))
    print("| engine | replications | one worker | two | ratio | ceiling | by default |")
    for engine in ("simpy", "compiled"):
        count = int(seconds / system_for(scenario).seconds_per_replication(engine))
        count *= 4 if engine == "compiled" else 1  # the figure is cautious for the kernel
        evaluate = partial(hybrid.simulate, scenario, engine=engine, replications=count)
        results = [evaluate(workers=workers) for workers in (1, 2, None) * REPEATS]
        assert all(result.cost == results[0].cost for result in results)
        one, two, usual = (min(each.seconds for each in results[n::3]) for n in range(3))
        print(
            f"| {engine} | {count:,} | {one:.1f} s | {two:.1f} s | {one / two:.2f} "
            f"| {ceiling(engine, count // 3):.2f} | {usual:.1f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
