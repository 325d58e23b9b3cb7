"""Whether the published loop settles on the 12 chains and `network`, and how near its LP comes.

python -m tests.benchmarks.fixed_point [SCENARIO ...] [--seeds 1 2 3] [--release FOLDER]

The gap is the last objective over its plan's cost on 20,000 fresh replications, less 1. FOLDER is
a checkout of an earlier release, whose answers are then priced on the same replications.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, geometric_mean, median

import hybrid
from tests.paths import located, references

KNOWN = references()
SCENARIOS = [name for name in KNOWN if "/chains/" in name] + ["scenarios/network"]
FRESH = {"replications": 20_000, "seed": 99, "engine": "compiled"}
EARLY = 4  # the iteration by which the paper's gap is under 1%


def measure(name, seed, release):
    scenario = hybrid.load(located(name))
    result = hybrid.run(scenario, "paper", seed=seed, replications=10)
    course, last = result.iterations, len(result.iterations) - 1

    def cost(rules):
        return hybrid.simulate(scenario, rules, **FRESH).cost.mean

    def gap(iteration):
        return course["objective"][iteration] / cost(result.table("rules", iteration)) - 1

    answer = cost(result.rules)
    random = any(each.random for stock in scenario.model.stocks for each in stock.demand)
    return {
        "demand": "random" if random else "fixed",
        "stopped": result.stopped,
        "iterations": last,
        "step": course["simulated"][last] / course["simulated"][last - 1] - 1,
        "early": gap(min(EARLY, last)),
        "gap": gap(last),
        "answer": result.best_iteration,
        "known": answer / KNOWN[name]["best_known"],
        "release": answer / cost(released_answer(release, name, seed)) if release else 1.0,
        "seconds": result.seconds,
    }


def released_answer(release, name, seed):
    with tempfile.TemporaryDirectory() as folder:
        line = ["run", located(name), "--loop", "paper", "--seed", str(seed)]
        line += ["--db", Path(folder, "runs.db")]
        subprocess.run(
            [sys.executable, "-m", "hybrid", *line], cwd=release, check=True, capture_output=True
        )
        return hybrid.open_run(db=Path(folder, "runs.db")).rules


def sum_up(title, rows):
    def column(name):
        return [row[name] for row in rows]

    settled = [row for row in rows if row["stopped"] == "converged" and abs(row["step"]) <= 0.01]
    early, gaps = (list(map(abs, column(name))) for name in ("early", "gap"))
    counts = [row["iterations"] for row in settled]
    print(
        f"{title}: {len(settled)} of {len(rows)} settle, after {min(counts)} to {max(counts)} "
        f"iterations (median {median(counts):g}). Gap: mean {fmean(gaps):.1%}, largest "
        f"{max(gaps):.1%}, under 1% in {sum(gap < 0.01 for gap in gaps)}; at iteration {EARLY}, "
        f"mean {fmean(early):.1%}, under 1% in {sum(gap < 0.01 for gap in early)}. Cost: "
        f"{geometric_mean(column('known')):.3f} × the best known, "
        f"{geometric_mean(column('release')):.3f} × the release's (at worst "
        f"{max(column('release')):.3f}). Median time {median(column('seconds')):.1f} s."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="ends of names; by default, all 13")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--release", type=Path)
    arguments = parser.parse_args()
    names = [name for name in SCENARIOS if name.endswith(tuple(arguments.scenarios) or "")]
    print(
        f"| scenario | seed | demand | stopped | at | last step | gap at {EARLY} | last gap "
        "| answer | ÷ best known | ÷ release |"
    )
    rows = []
    for seed in arguments.seeds:
        for name in names:
            rows.append(measure(name, seed, arguments.release))
            print(
                "| {} | {} | {demand} | {stopped} | {iterations} | {step:+.1%} | {early:+.1%} "
                "| {gap:+.1%} | {answer} | {known:.3f} | {release:.3f} |".format(
                    name.rpartition("/")[2], seed, **rows[-1]
                ),
                flush=True,
            )
    for demand in sorted({row["demand"] for row in rows}):
        sum_up(f"{demand} demand", [row for row in rows if row["demand"] == demand])
    sum_up("all", rows)


if __name__ == "__main__":
    main()
