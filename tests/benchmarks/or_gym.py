"""The default loop's profit on OR-Gym's network, over the demand paths of Perez, Hubbs, Li and
Grossmann (2021). The loop never sees those paths.

python -m tests.benchmarks.or_gym
"""

import numpy as np
import pandas as pd

import hybrid
from hybrid.core.intervals import mean_of
from hybrid.systems import system_for
from sim_models.network.kernel import Kernel
from tests.paths import REAL, SCENARIOS

PRICE = 2  # a path's profit is its demand at this price, less our cost


def profits(scenario, table, demands):
    network, rules = scenario.model, system_for(scenario).read_rules(table)
    kernel, sells = Kernel(network), network.mean_demand.any(axis=1)[:, np.newaxis]
    samples = (kernel.source.replay(1, 0, sells * demand) for demand in demands)
    costs = [kernel.run_on(rules, sample).costs[0] for sample in samples]
    return PRICE * demands.sum(axis=1) - costs


def main():
    print("| variant | our profit | their stochastic program | difference |\n|---|--:|--:|--:|")
    for variant, paths in pd.read_csv(REAL / "or-gym-paths.csv").groupby("variant"):
        scenario = hybrid.load(SCENARIOS / "or-gym" / variant)
        ours = profits(scenario, hybrid.run(scenario).rules, paths.iloc[:, 3:].to_numpy(float))
        theirs = paths["stochastic_program"].to_numpy()
        lead = mean_of(ours - theirs)
        print(
            f"| {variant} | {ours.mean():.1f} | {theirs.mean():.1f} "
            f"| {lead.mean:+.1f} ± {lead.half_width:.1f} |"
        )


if __name__ == "__main__":
    main()
