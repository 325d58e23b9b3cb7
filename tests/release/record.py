"""Records what a release offers, in interface-N.json and format-N.db, N being its database format.

Only the release itself may run it, from a checkout, whose manual it reads:
`PYTHONPATH=. python /path/to/record.py`. Format 1 is commit 94cd16e, and format 2 is 3b99498.
"""

import inspect
import json
import multiprocessing
import os
import pkgutil
import re
import signal
import subprocess
import sys
from pathlib import Path

import hybrid
import lp_models
from hybrid.loops.hybrid.stages import SWITCHES
from hybrid.progress import Iteration
from hybrid.search import registry
from hybrid.store.schema import FORMAT
from tests.shops import shop, uncertain_shop

HERE = Path(__file__).parent
DB = HERE / f"format-{FORMAT}.db"
PAGES = [Path("README.md"), *Path("docs").rglob("*.md"), *Path("docs").rglob("*.py")]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
CODE = " ".join(re.findall(r"```.*?```|`[^`]*`", MANUAL, re.DOTALL))
CODE += " ".join(page.read_text(encoding="utf-8") for page in PAGES if page.suffix == ".py")
DOCUMENTED = set(re.findall(r"\w+", CODE))
NAMES = [
    *(f"hybrid:{name}" for name in hybrid.__all__),
    *(f"lp_models:{name}" for name in lp_models.__all__),
    *(f"hybrid.progress:{name}" for name in ("Started", "Notice", "Step", "Iteration")),
    "hybrid.replications:Block",
    "sim_models.network.kernel:Kernel",
]
NOT_MADE_BY_USERS = (
    *("Backtest", "Block", "Comparison", "Evaluator", "ForecastResult", "Found", "Result"),
    *("Run", "Scenario"),
)
COMMANDS = (
    *("new", "check", "forecast", "simulate", "run", "compare", "backtest", "resume"),
    *("runs", "show", "export", "report"),
)


def arguments(function):
    """The names that may be passed by position, in order, and those that go by keyword."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        parameters = []
    kinds = {"positional": "POSITIONAL_OR_KEYWORD", "keywords": "KEYWORD_ONLY"}
    return {
        key: " ".join(each.name for each in parameters if each.kind.name == kind)
        for key, kind in kinds.items()
    }


def signatures():
    found = {}
    for name in NAMES:
        thing = pkgutil.resolve_name(name)
        found[name] = arguments(None.__init__ if thing.__name__ in NOT_MADE_BY_USERS else thing)
        for member in dir(thing) if inspect.isclass(thing) else ():
            value = getattr(thing, member)
            if (
                member in DOCUMENTED - set(dir(int))
                and member[0] != "_"
                and not inspect.isbuiltin(value)
            ):
                is_method = inspect.isroutine(value) and callable(value)
                found[f"{name}.{member}"] = arguments(value if is_method else None.__init__)
    return {name: {k: v for k, v in kinds.items() if v} for name, kinds in found.items()}


def attributes():
    """Of the objects that users are handed."""
    runs, evaluators = [], []

    def loop(run):
        runs.append(run)
        return hybrid.Finding(run.system.starting_rules())

    result = hybrid.run("tiny", loop)
    hybrid.run("tiny", evaluators.append, budget=50)
    found = hybrid.optimize(lambda x, _: x["a"], {"a": hybrid.Real(0, 1)}, budget=50)
    comparison = hybrid.open_comparison(db=DB)
    objects = (result, comparison, comparison.entries[0], result.scenario(), found, runs[0])
    return {
        type(each).__name__: " ".join(n for n in dir(each) if n in DOCUMENTED and n[0] != "_")
        for each in (*objects, runs[0].system, evaluators[0])
    }


def printed(*line):
    return subprocess.check_output([sys.executable, "-m", "hybrid", *map(str, line)], text=True)


def flags():
    return {
        command: " ".join(sorted(set(re.findall(r"--[a-z-]+", printed(command, "--help")))))
        for command in COMMANDS
    }


def loop_options():
    loops = {name: registry.option_defaults(registry._load(name)()) for name in registry.SEARCHES}
    return loops | {"hybrid": dict.fromkeys(SWITCHES, True)}


def pyomo_names():
    """The documented components of the MIP, each with its first index."""
    models = []
    hybrid.run(shop(fixed_cost=35), "once", planner="mip", model_hook=models.append)
    return {
        each.name: next(iter(each.keys()), None)
        for each in models[-1].component_objects()
        if each.name in DOCUMENTED and each.ctype.__name__ in ("Var", "Objective", "Constraint")
    }


def example_costs():
    names = sorted(path.parent.name for path in Path("data").glob("*/settings.csv"))
    results = {name: hybrid.simulate(name, seed=7, replications=5) for name in names}
    return {name: each.measures[each.objective].mean for name, each in results.items()}


def stopped_run(how, scenario, loop, **options):
    def progress(event):
        if isinstance(event, Iteration) and event.iteration == 1:
            os.kill(os.getpid(), how)

    hybrid.run(scenario, loop, **options, db=DB, progress=progress)


def write_database():
    def pathless(name):
        return hybrid.Scenario.from_tables(**hybrid.load(name).tables)

    DB.unlink(missing_ok=True)
    few = {"replications": 20}
    hybrid.compare(shop(fixed_cost=35), loop="paper", **few, db=DB)
    hybrid.run(uncertain_shop(), "paper", **few, db=DB)
    hybrid.run(uncertain_shop(), "hybrid", **few, db=DB)
    hybrid.run(uncertain_shop(), "nsga2", budget=300, **few, db=DB)
    for name in ("docs/examples/tea-shop", "dispatch", "season"):
        hybrid.simulate(pathless(name), replications=3, db=DB)
    stopped_run(signal.SIGINT, shop(), "paper", **few)
    for loop, options in {"paper": few, "hybrid": few, "sa": few | {"budget": 300}}.items():
        task = {"args": (signal.SIGKILL, uncertain_shop(), loop), "kwargs": options}
        victim = multiprocessing.get_context("spawn").Process(target=stopped_run, **task)
        victim.start()
        victim.join()
    tea_shop = pathless("docs/examples/tea-shop")
    hybrid.backtest(tea_shop, 2, "once,cover", db=DB)
    hybrid.optimize(lambda x, _: x["a"], {"a": hybrid.Real(0, 1)}, budget=50, db=DB)
    hybrid.run(uncertain_shop(), "paper", iterations=1, **few, db=DB)


def stored_runs():
    records = (hybrid.open_run(number, db=DB).record for number in hybrid.runs(DB)["id"])
    return [{name: len(each.read(name)) for name in each.tables()} for each in records]


def json_keys():
    lines = ["check tiny", "runs", "show 3", "show 4", "show 5", "show 8", "show --comparison 1"]
    lines += ["show 3 --iteration 2", "show 13"]
    answers = {}
    for line in lines:
        where = [] if line.startswith("check") else ["--db", DB]
        answers[line] = shape(json.loads(printed(*line.split(), "--json", *where)))
    return answers


def shape(answer):
    """The keys at every depth, as in `cost.by_kind.holding`."""
    if isinstance(answer, list):
        return " ".join(sorted({key for item in answer for key in shape(item).split()}))
    items = answer.items() if isinstance(answer, dict) else ()
    inner = {name.replace(" ", "_"): shape(value).split() for name, value in items}
    return " ".join([*inner, *(f"{name}.{key}" for name, keys in inner.items() for key in keys)])


if __name__ == "__main__":
    write_database()
    parts = (signatures, attributes, flags, loop_options, pyomo_names, example_costs, json_keys)
    interface = {part.__name__: part() for part in (*parts, stored_runs)}
    text = json.dumps(interface, indent=1) + "\n"
    (HERE / f"interface-{FORMAT}.json").write_text(text, encoding="utf-8")
