"""Whether the published loop's LP objective meets the simulated cost, as the paper reports.

python -m tests.benchmarks.fixed_point [SCENARIO ...] [--seed N]

The last iteration's rules, and the answer, are evaluated once more on 20,000 fresh replications.
A scenario passes if it stops by iteration 6, within 1% of its own draws and 2% of the fresh ones.
"""

import argparse

from scipy.stats import gmean

import hybrid
from tests.paths import located, references

KNOWN = references()
SCENARIOS = [name for name in KNOWN if "/chains/" in name] + ["scenarios/network"]
DEVELOPED_ON = ("01-high", "03-high", "05-high", "06-high", "08-low", "11-low", "network")


def measure(name, seed):
    scenario = hybrid.load(located(name))
    result = hybrid.run(scenario, "paper", seed=seed)
    last = result.iterations.iloc[-1]
    number = int(last["iteration"])
    fresh, answer = (
        hybrid.simulate(scenario, rules, replications=20_000, seed=seed).cost.mean
        for rules in (result.table("rules", number), result.rules)
    )
    gap, fresh_gap = last["objective"] / last["simulated"] - 1, last["objective"] / fresh - 1
    return {
        "stopped": result.stopped,
        "iteration": number,
        "gap": gap,
        "fresh_gap": fresh_gap,
        "answer": result.best_iteration,
        "cost": answer / KNOWN[name]["best_known"],
        "passes": number <= 6 and abs(gap) <= 0.01 and abs(fresh_gap) <= 0.02,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="ends of names; by default, all 13")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    groups = {"developed on": [], "held out": []}
    print("| scenario | stopped | at | gap | on fresh draws | answer | ÷ best known |")
    for name in SCENARIOS:
        if name.endswith(tuple(arguments.scenarios) or ""):
            row = measure(name, arguments.seed)
            groups["developed on" if name.endswith(DEVELOPED_ON) else "held out"].append(row)
            print(
                "| {} | {stopped} | {iteration} | {gap:+.1%} | {fresh_gap:+.1%} | {answer} "
                "| {cost:.3f} |".format(name, **row),
                flush=True,
            )
    groups["all"] = groups["developed on"] + groups["held out"]
    for group, rows in groups.items():
        if rows:
            passes, cost = sum(r["passes"] for r in rows), gmean([r["cost"] for r in rows])
            print(f"{group}: {passes} of {len(rows)} pass, at {cost:.3f} × the best known")


if __name__ == "__main__":
    main()
