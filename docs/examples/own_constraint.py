"""Plan with a constraint that no table can express."""

import pyomo.environ as pyo

import hybrid


def holiday(model):
    """Nothing is made or shipped in period 2."""
    releases = [variable for (*_, period), variable in model.release.items() if period == 2]
    model.holiday = pyo.Constraint(expr=sum(releases) == 0)


result = hybrid.run("tiny", loop="once", planner="mip", model_hook=holiday)
print(result.plan)
assert 2 not in set(result.plan["period"])
