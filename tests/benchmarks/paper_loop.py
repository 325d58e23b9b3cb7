"""What the published loop, and one deterministic plan, cost against the best known rules.

python -m tests.benchmarks.paper_loop
"""

from statistics import geometric_mean

import hybrid
from tests.paths import located, references

OTHERS = ("scenarios/network", "real/pharma-1", "real/willems-03")


def main():
    print("| scenario | `paper` | ÷ best known | best iteration | stopped | `once` ÷ best known |")
    print("|---|--:|--:|--:|---|--:|")
    ratios = []
    for name, known in references().items():
        if not (("/chains/" in name or name in OTHERS) and located(name).is_dir()):
            continue
        paper, once = hybrid.compare(located(name), ["paper:lp", "once:lp"]).results
        ratios.append([result.cost.mean / known["best_known"] for result in (paper, once)])
        print(
            f"| {name.partition('/')[2]} | {paper.cost} | {ratios[-1][0]:.2f} "
            f"| {paper.best_iteration} of {len(paper.iterations) - 1} | {paper.stopped} "
            f"| {ratios[-1][1]:.2f} |",
            flush=True,
        )
    paper, once = map(geometric_mean, zip(*ratios, strict=True))
    print(f"| geometric mean | | {paper:.2f} | | | {once:.2f} |")


if __name__ == "__main__":
    main()
