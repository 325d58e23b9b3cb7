"""aspsa on two of SimOpt's problems, at their own start and budget.

simoptlib needs an older NumPy, so give it an environment of its own:

    python -m venv .venv-simopt && .venv-simopt/bin/pip install simoptlib==1.2.4 .
    .venv-simopt/bin/python -m tests.benchmarks.simopt_problems [SEEDS]
"""

import sys
from statistics import mean

from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory

import hybrid

# SimOpt leaves the variables unbounded above. These bounds are ours, as are the run lengths.
PROBLEMS = {"SSCONT-1": (2000, 3000), "CNTNEWS-1": (1, 100_000)}
SEARCHING, PRICING = 0, 1  # SimOpt's streams


def simulated(problem, x, stream, first, count):
    solution = Solution(tuple(x), problem)
    indices = [[stream, number, first] for number in range(problem.model.n_rngs)]
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=index) for index in indices], copy=False)
    problem.simulate(solution, count)
    return float(solution.objectives_mean[0])


def optimized(problem, high, seed):
    starts = problem.factors["initial_solution"]
    found = hybrid.optimize(
        lambda x, replication: simulated(problem, x.values(), SEARCHING, replication, 1),
        {f"x{number}": hybrid.Real(0, high, start) for number, start in enumerate(starts)},
        loop="aspsa",
        maximize=problem.minmax[0] > 0,
        budget=problem.factors["budget"],
        seed=seed,
    )
    return list(found.best.values())


if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 5))
    for name, (high, replications) in PROBLEMS.items():
        problem = problem_directory[name]()
        answers = [optimized(problem, high, seed) for seed in seeds]
        values = [simulated(problem, x, PRICING, 0, replications) for x in answers]
        print(f"{name}: {mean(values):.4f} ({min(values):.4f} to {max(values):.4f})", answers)
