"""Seasonal sourcing: python -m tests.benchmarks.season [front] [ga] [supply] [plan] [--workers N]

Each part is 300 generations of 40, on 25 replications of 8 volume errors.
"""

import argparse
import time

import hybrid


def changed(**tables):
    example = hybrid.load("season").tables
    return hybrid.Scenario.from_tables(**example | {t: f(example[t]) for t, f in tables.items()})


def with_weeks_of_supply(ranges):
    free = ranges["decision"] == "weeks_of_supply"
    return ranges.assign(low=ranges["low"].mask(free, 0), high=ranges["high"].mask(free, 4))


def reordering_by_plan(settings):
    return settings.assign(
        value=settings["value"].mask(settings["setting"] == "reorder_basis", "plan")
    )


PARTS = {
    "front": ("nsga2", {}),
    "ga": ("ga", {}),
    "supply": ("nsga2", {"ranges": with_weeks_of_supply}),
    "plan": ("nsga2", {"settings": reordering_by_plan}),
}


def shown(measures):
    return f"GMROI {measures['gmroi']} at service {measures['service_level']}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=["front", "ga", "supply"])
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    for part in arguments.parts:
        loop, changes = PARTS[part]
        began = time.process_time()
        result = hybrid.run(changed(**changes), loop, iterations=300, workers=arguments.workers)
        print(
            f"{part}: {result.seconds:.0f} s, {time.process_time() - began:.0f} CPU s here",
            flush=True,
        )
        print(
            f"  start: {shown(result.start)}\n  found: {shown(result.measures)}, {result.stopped}"
        )
        for level in (0.92, 0.95) if loop == "nsga2" else ():
            if result.front["service_level"].max() >= level:
                print(f"  {level:.0%}: {shown(result.pick(f'service_level>={level}').measures)}")
        if loop == "nsga2":
            print(result.front[["gmroi", "service_level"]].round(3).T.to_string(), flush=True)
