"""The default loop's cost ÷ the optimum, where that is known. For `owmr`, ÷ a lower bound.

python -m tests.benchmarks.optima published|variants [NAME ...]
python -m tests.benchmarks.optima variants --solve
"""

import argparse
from statistics import geometric_mean

import hybrid
from tests.benchmarks.fresh_draws import cost_ratio
from tests.optima import PUBLISHED, read_optima, solve, variants


def solve_variants():
    lines = ["scenario,optimum"]
    for name in variants.ALONE:
        network = variants.variant(name).model
        total, wider = (solve(name, network, room).total for room in (1.0, 1.3))
        assert abs(total / wider - 1) < 1e-5, f"The grid of {name} is too small: {total}, {wider}."
        lines.append(f"{name},{total:.7g}")
        print(lines[-1], flush=True)
    variants.OPTIMA.write_text("\n".join(lines) + "\n")


def members_alone(name, rules, optima):
    """Each member's label, scenario, rules and optimum: in the total, a small one would hide."""
    for member, factor in variants.SIDE_BY_SIDE.get(name, {}).items():
        scenario = variants.scenario_of(variants.as_member(member, factor))
        own = rules[rules["site"].str.startswith(f"{member} ")]
        yield f"{name}: {member} × {factor}", scenario, own, factor * optima[member]


def judge(names, load, optima, precision):
    print("| scenario | cost ÷ optimum | seconds | winner |\n|---|--:|--:|---|")
    ratios = {}

    def report(label, scenario, rules, optimum, seconds="", winner=""):
        ratios[label], half_width = cost_ratio(scenario, rules, optimum, precision)
        ratio = f"{ratios[label]:.4f} ± {half_width:.4f}"
        print(f"| {label} | {ratio} | {seconds} | {winner} |", flush=True)

    for name in names:
        scenario = load(name)
        result = hybrid.run(scenario)
        report(name, scenario, result.rules, optima[name], f"{result.seconds:.1f}", result.winner)
        for member in members_alone(name, result.rules, optima):
            report(*member)
    mean, worst = geometric_mean(ratios[name] for name in names), max(ratios, key=ratios.get)
    print(f"\nGeometric mean {mean:.4f}; worst {ratios[worst]:.4f} ({worst}).")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", choices=("published", "variants"))
    parser.add_argument("names", nargs="*", default=[""], help="names, or their beginnings")
    parser.add_argument("--precision", type=float, default=0.001, help="of each ratio")
    parser.add_argument("--solve", action="store_true", help="write the variants' optima anew")
    arguments = parser.parse_args()
    if arguments.solve:
        solve_variants()
        return
    if arguments.set == "published":
        load, optima = lambda n: hybrid.load(PUBLISHED / n), read_optima(PUBLISHED / "optima.csv")
    else:
        load, optima = variants.variant, variants.optima()
    names = [name for name in optima if name.startswith(tuple(arguments.names))]
    if not names:
        parser.error(f"choose from {', '.join(optima)}")
    judge(names, load, optima, arguments.precision)


if __name__ == "__main__":
    main()
