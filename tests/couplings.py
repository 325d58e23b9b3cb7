"""Couplings whose course can be worked out by hand, and those of the manual."""

from random import Random

import pyomo.environ as pyo

import hybrid
from hybrid.coupling.locating import scenario_of
from tests.paths import ROOT

EXAMPLES = ROOT / "docs" / "examples"
JOB_SHOP, MAKE_OR_BUY = f"{EXAMPLES / 'job_shop.py'}:shop", f"{EXAMPLES / 'make_or_buy.py'}:plant"


def at(address):
    return scenario_of(address).model


def build(parameters):
    """The plan just covers the need, and any margin. The MIP rounds that up."""
    model = pyo.ConcreteModel()
    model.level = pyo.Var(domain=pyo.Integers, bounds=(None, 1000))
    least = parameters["need"] + parameters.get("margin", 0)
    model.cover = pyo.Constraint(expr=model.level >= least)
    model.cost = pyo.Objective(expr=model.level)
    return model


def decide(model):
    return {"level": model.level.value}


def echo(base=6.0, slope=0.0, best=0.0, noise=0.0, start=0, **changes):
    """A level gives the need `base + slope × level`, and costs 1 + (level − best)²."""

    def simulate(rules, replication):
        level, error = rules["level"], Random(replication).gauss(0, noise)
        return {"cost": 1 + (level - best) ** 2 + error, "need": base + slope * level + error}

    def aggregate(observations):
        return {"need": sum(each["need"] for each in observations) / len(observations)}

    functions = {"simulate": simulate, "aggregate": aggregate, "build": build, "decide": decide}
    return hybrid.Coupling(**functions | {"rules": {"level": start}} | changes)


def simulate(rules, replication):
    level, error = rules["level"], Random(replication).gauss(0, 0.2)
    return {"cost": 1 + (level - 8) ** 2 + error, "need": 3 + level / 2 + error}


# At the top level of a module, where a resume and a worker can find it. It settles near a level of
# 6 + 2 × margin, so the best margin is near 1.
noisy = hybrid.Coupling(
    simulate=simulate,
    build=build,
    decide=decide,
    rules={"level": 0},
    variables={"margin": hybrid.Real(0, 4, start=3)},
)


def levels(result):
    return result.table("rules")["value"].tolist()


def course(result):
    """All of a result but its number and its times."""
    answer = result.to_dict() | {"run": None, "seconds": None}
    for iteration in answer["iterations"]:
        del iteration["seconds"]
    return answer | {name: result.table(name).to_csv() for name in ("parameters", "rules")}
