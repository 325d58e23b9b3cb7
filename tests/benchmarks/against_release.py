"""Speed, cost and memory beside an earlier release's `hybrid` command, with default options.

python -m tests.benchmarks.against_release OLD_COMMAND SET [SET ...]

textbook, network, chains, shelves,      both commands, and their rules on the same fresh draws
real, willems-38
compile                                  both commands' first run, with nothing compiled yet
scaling, limit                           today's command alone: many shelves, and a time limit
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

import hybrid
from hybrid.scenario import read_table_file
from tests.benchmarks import retail
from tests.benchmarks.fresh_draws import cost_ratio
from tests.paths import REAL, ROOT, SCENARIOS

TEXTBOOK = ("lost-sales", "reorder-6", "reorder-10", "serial-3")
NEED_REAL_DATA = ("shelves", "real", "willems-38", "scaling")
SMALLER_REAL = ("pharma-1", "pharma-4", "willems-01", "willems-03", "willems-15", "distributor")

# A process starts with its parent's peak memory, so a small one stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, megabytes)
sys.exit(status)
"""


@dataclass(frozen=True)
class Measured:
    answer: dict
    rules: pd.DataFrame
    wall: float
    processor: float
    megabytes: float  # of its largest process

    @property
    def seconds(self):
        return self.answer["seconds"]


@dataclass(frozen=True)
class Command:
    words: tuple
    environment: dict

    def run(self, scenario, *options):
        with tempfile.TemporaryDirectory() as work:
            words = [*self.words, "run", scenario, "--json", "--out", "out", *options]
            done = subprocess.run(
                [sys.executable, "-c", _METER, *words],
                cwd=work,
                env=self.environment,
                capture_output=True,
                text=True,
            )
            if done.returncode:
                sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stderr[-2000:]}")
            answer, _, used = done.stdout.strip().rpartition("\n")
            rules = read_table_file(Path(work, "out", "rules.csv"), "rules", "network")
        return Measured(json.loads(answer), rules, *map(float, used.split()))

    def without(self, *variables):
        kept = {name: value for name, value in self.environment.items() if name not in variables}
        return replace(self, environment=kept)

    def with_cache(self, folder):
        kept = self.without("NUMBA_CACHE_LOCATOR_CLASSES").environment
        return replace(self, environment=kept | {"NUMBA_CACHE_DIR": str(folder)})


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*titles):
    print()
    row(*titles)
    row("---", *["--:"] * (len(titles) - 1))


def change(before, after):
    return f"{before:.2f} → {after:.2f} ({before / after:.1f}×)"


def scenarios_of(name, work):
    if name == "textbook":
        no_rules = shutil.ignore_patterns("rules.csv")
        return [
            shutil.copytree(SCENARIOS / "exact" / n, work / n, ignore=no_rules) for n in TEXTBOOK
        ]
    if name == "chains":
        return sorted((ROOT / "data" / "chains").glob("*-*"))
    if name == "real":
        return [REAL / each for each in SMALLER_REAL]
    if name == "shelves":
        return [retail.write(retail.shelves(), work / name)]
    return [(SCENARIOS if name == "network" else REAL) / name]


def compare(old, new, folders):
    header("scenario", "seconds", "wall", "processor", "cost, new ÷ old", "peak MB")
    for folder in folders:
        before, after = old.run(folder), new.run(folder)
        ratio, half_width = cost_ratio(hybrid.load(folder), after.rules, before.rules)
        row(
            folder.name,
            change(before.seconds, after.seconds),
            change(before.wall, after.wall),
            change(before.processor, after.processor),
            f"{ratio:.4f} ± {half_width:.4f}",
            f"{before.megabytes:.0f} → {after.megabytes:.0f}",
        )


def scaling(_, new, work):
    header("shelves", "seconds", "wall", "peak MB", "cost")
    runs = []
    for copies in (1, 10):
        tables = retail.shelves(copies)
        runs.append(run := new.run(retail.write(tables, work / f"shelves-x{copies}")))
        figures = run.seconds, run.wall, run.megabytes, run.answer["cost"]["mean"]
        row(len(tables["demand"]), *(f"{figure:,.1f}" for figure in figures))
    few, many = runs
    row("ratio", f"{many.seconds / few.seconds:.1f}", f"{many.wall / few.wall:.1f}", "", "")


def limit(_, new, work):
    run = new.run(retail.write(retail.catalogue(), work / "catalogue"), "--time-limit", "3")
    answer, cost = run.answer, run.answer.get("cost")
    header("1,000 products, 365 periods, --time-limit 3", "")
    row("seconds", f"{run.seconds:.1f}")
    row("wall, with reading and export", f"{run.wall:.1f}")
    row("peak MB", f"{run.megabytes:.0f}")
    row("cost", cost and f"{cost['mean']:,.0f} ± {cost['half_width'] or float('nan'):,.0f}")
    row("starting rules' cost", f"{answer['start'].get('cost', {}).get('mean', float('nan')):,.0f}")
    row("rows of rules", len(run.rules))
    row("iterations", len(answer["iterations"]))
    for key in ("replications", "stopped", "winner", "notes"):
        row(key, answer[key])


def first_run(old, new, work):
    """The wait is all that `seconds` leaves out. A second run shows how much of it is compiling."""
    waits, extras = [], []
    for label, command in (("old", old), ("new", new)):
        command = command.with_cache(work / f"cache-{label}")
        first, second = (command.run("network", "--iterations", "1") for _ in range(2))
        waits.append(first.wall - first.seconds)
        extras.append(first.wall - second.wall)
    header("first run of `network`", "seconds")
    row("waiting: wall less `seconds`", change(*waits))
    row("compiling: wall less a second run's", change(*extras))


COMPARED = ("textbook", "network", "chains", "shelves", "real", "willems-38")
OTHERS = {"scaling": scaling, "limit": limit, "compile": first_run}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("old", metavar="OLD_COMMAND", type=os.path.abspath)
    parser.add_argument("sets", metavar="SET", nargs="+", choices=(*COMPARED, *OTHERS))
    arguments = parser.parse_args()
    sets = list(dict.fromkeys(arguments.sets))
    if not REAL.is_dir() and (skipped := [name for name in sets if name in NEED_REAL_DATA]):
        print(f"Skipped, as the public data is absent: {', '.join(skipped)}.")
        sets = [name for name in sets if name not in skipped]
    compared = [name for name in sets if name in COMPARED]

    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    new = Command((sys.executable, "-m", "hybrid"), os.environ | {"PYTHONPATH": path})
    old = replace(new, words=(arguments.old,)).without("PYTHONPATH", "NUMBA_CACHE_LOCATOR_CLASSES")
    if set(sets) - {"compile"}:
        for command in (old, new) if compared else (new,):
            command.run("network", "--time-limit", "3")  # fills its compile cache

    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if compared:
            compare(old, new, [each for name in compared for each in scenarios_of(name, work)])
        for name in sets:
            if name in OTHERS:
                OTHERS[name](old, new, work)


if __name__ == "__main__":
    main()
