"""What each stage, family and ingredient of the default loop saves, on other networks than those
that it was tuned on.

python -m tests.benchmarks.ablation [SWITCH ...] [--networks NAME ...] [--seeds 1 2 3] [--jobs N]

Each is switched off in turn, wherever it can make a difference: a stage where it took any work,
a family where it differs from the textbook's rules, and an ingredient where its stages ran.
`--networks` also takes those that the loop was tuned on, by their folders' names.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import hybrid
from hybrid.core.workers import Workers
from hybrid.loops.hybrid.stages import SWITCHES
from hybrid.policies.families import FAMILIES
from hybrid.tuning.engine import TuningEngine
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import differ
from hybrid.tuning.settings import Settings
from hybrid.tuning.textbook import fit_textbook
from tests.benchmarks import made_up
from tests.benchmarks.fresh_draws import cost_ratio
from tests.benchmarks.plan_quality import CHAINS, REAL
from tests.optima import variants
from tests.paths import located

VARIANTS = (
    "lost-geometric-p19-L2",
    "lost-slow-K20-p9-L3",
    "lots-promotions-L2",
    "dual-lumpy-L4-L1",
    "joint-big-truck",
    "joint-three-L1",
    "joint-minor-25",
)
NETWORKS = {
    **{f"factory {seed}": partial(made_up.factory, seed) for seed in (11, 21)},
    "slow movers": partial(made_up.slow_movers, 1),
    "tree": partial(made_up.tree, 1),
    "buyer 14": partial(made_up.buyer, 14),
    **{f"week {seed}": partial(made_up.week, seed) for seed in (301, 302, 303, 307)},
    **{name: partial(variants.variant, name) for name in VARIANTS},
}
TUNED_ON = {located(name).name: partial(hybrid.load, located(name)) for name in CHAINS + REAL}
BUILDERS = NETWORKS | TUNED_ON
STAGE_OF = {"risk": "plan", "lead_times": "plan", "lots": "plan", "shading": "buffers"}
STAGE_OF["tuning"] = "periods"


def whole_run(name, seed):
    """The default's rules, and the switches that could change them."""
    scenario = BUILDERS[name]()
    result = hybrid.run(scenario, seed=seed, replications=2, workers=1)
    worked = set(result.table("stages").query("tried > 0")["stage"])
    objective = SampleObjective(TuningEngine(scenario.planning_model, seed, Workers()), Settings())
    textbook = fit_textbook(objective, objective.budget(0.1))
    for switch, family in FAMILIES.items():
        if any(differ(objective, each, textbook.rules).any() for _, each in family(textbook)):
            worked.add(switch)
    return result.rules, {each for each in SWITCHES if STAGE_OF.get(each, each) in worked}


def savings(name, seed, switches):
    """By switch: how much dearer the rules are without it."""
    scenario, (rules, relevant) = BUILDERS[name](), whole_run(name, seed)
    found = {}
    for switch in relevant & set(switches):
        off = {switch: "no"}
        without = hybrid.run(scenario, seed=seed, replications=2, workers=1, loop_options=off)
        found[switch] = cost_ratio(scenario, without.rules, rules, precision=0.0007)[0] - 1
    print(name, seed, {each: round(100 * x, 2) for each, x in found.items()}, file=sys.stderr)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("switches", nargs="*", default=SWITCHES)
    parser.add_argument("--networks", nargs="+", default=list(NETWORKS), choices=BUILDERS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        runs = {
            name: [pool.submit(savings, name, seed, arguments.switches) for seed in arguments.seeds]
            for name in arguments.networks
        }
    print("| switched off | networks | mean loss | largest | on |\n|---|--:|--:|--:|---|")
    for switch in arguments.switches:
        losses = {
            name: np.mean([run.result().get(switch, 0.0) for run in own])
            for name, own in runs.items()
            if any(switch in run.result() for run in own)
        }
        if losses:
            worst = max(losses, key=losses.get)
            mean = np.mean(list(losses.values()))
            print(f"| `{switch}` | {len(losses)} | {mean:.2%} | {losses[worst]:.2%} | {worst} |")


if __name__ == "__main__":
    main()
