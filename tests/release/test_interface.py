"""Scripts written for a release keep working: its names, arguments, flags and keys stay."""

import inspect
import pkgutil
import re
from functools import cache

import pytest

import hybrid
from tests.commands import command  # noqa: F401
from tests.shops import shop


def keys(answer, prefix=""):
    """At every depth, as in `cost.by_kind.holding`."""
    if isinstance(answer, list):
        for item in answer:
            yield from keys(item, prefix)
    elif isinstance(answer, dict):
        for name, value in answer.items():
            yield (key := prefix + name.replace(" ", "_"))
            yield from keys(value, f"{key}.")


def test_public_names_take_the_same_arguments(release):
    for name, then in release["signatures"].items():
        thing = pkgutil.resolve_name(name)
        if not then:
            continue
        now = inspect.signature(thing).parameters
        positional, keywords = (then.get(kind, "").split() for kind in ("positional", "keywords"))
        by_position = [n for n, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
        assert by_position[: len(positional)] == positional, name
        assert set(keywords) <= set(now), name
        for added in now.keys() - {*positional, *keywords}:
            variadic = now[added].kind.name.startswith("VAR")
            assert variadic or now[added].default is not inspect.Parameter.empty, (name, added)


def test_what_users_are_handed_has_the_same_attributes(release, db):
    runs, evaluators = [], []

    def loop(run):
        runs.append(run)
        return hybrid.Finding(run.system.starting_rules())

    result = hybrid.run("tiny", loop)
    hybrid.run("tiny", evaluators.append, budget=50)
    found = hybrid.optimize(lambda x, _: x["a"], {"a": hybrid.Real(0, 1)}, budget=50)
    comparison = hybrid.open_comparison(db=db)
    objects = (result, comparison, comparison.entries[0], result.scenario(), found, runs[0])
    handed = (*objects, runs[0].system, evaluators[0])
    for each, (kind, names) in zip(handed, release["attributes"].items(), strict=True):
        assert set(names.split()) <= set(dir(each)), kind


def test_commands_take_the_same_flags(release, command):  # noqa: F811
    for name, flags in release["flags"].items():
        assert set(flags.split()) <= set(re.findall(r"--[a-z-]+", command(f"{name} --help").out))


def test_json_has_the_same_keys(release, command, db):  # noqa: F811
    for line, then in release["json_keys"].items():
        where = [] if line.startswith("check") else ["--db", db]
        assert set(then.split()) <= set(keys(command(line, "--json", *where).json)), line


@pytest.mark.parametrize("loop", ["hybrid", "sa", "nrs", "spsa", "aspsa", "ga", "nsga2"])
def test_loops_take_the_same_options(release, loop):
    options = {name: 4 if v is None else v for name, v in release["loop_options"][loop].items()}
    work = {"iterations": 1} if loop == "hybrid" else {"budget": 60}
    result = hybrid.run(shop(), loop, loop_options=options, replications=2, **work)
    assert result.status == "finished"


def test_a_hook_finds_the_same_pyomo_components(release):
    models = []
    hybrid.run(shop(fixed_cost=35), "once", planner="mip", model_hook=models.append)
    for name, index in release["pyomo_names"].items():
        component = getattr(models[-1], name)
        assert index is None or tuple(index) in component, name


@cache
def cost_now(example):
    result = hybrid.simulate(example, seed=7, replications=5)
    return result.measures[result.objective].mean


def test_each_example_costs_the_same_for_a_seed(release):
    for name, then in release["example_costs"].items():
        if name != "shops":  # its terms and forecast are new; stored runs keep their own
            assert cost_now(name) == pytest.approx(then, rel=1e-9), name
