"""The bound from perfect foresight ÷ the optimum, where that is known. It must not exceed 1.

python -m tests.benchmarks.foresight [FOLDER]

FOLDER holds scenarios and their `optima.csv`; by default, the published problems.
"""

import argparse
from pathlib import Path

import hybrid
from tests.optima import PUBLISHED, read_optima


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=PUBLISHED)
    folder = parser.parse_args().folder
    print("| scenario | foresight | optimum | ratio | replications | seconds |")
    for name, optimum in read_optima(folder / "optima.csv").items():
        try:
            bound = hybrid.run(folder / name, "foresight")
        except hybrid.ScenarioError as error:
            print(f"| {name} | not read: {error.faults[0].problem} |")
            continue
        print(
            f"| {name} | {bound.cost} | {optimum:,.1f} | {bound.cost.mean / optimum:.3f} "
            f"| {bound.replications} | {bound.seconds:.0f} |",
            *bound.notes,
            flush=True,
        )


if __name__ == "__main__":
    main()
