"""Why a model has no plan, in the scenario's terms.

Releasing nothing is always a plan, and no cost is negative: so a model is infeasible or unbounded
only through what a hook added, or through figures too far apart for the solver.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from lp_models.model.matrix import Matrix
from lp_models.plan import PlanningError
from lp_models.solver import ScaledMatrix, Simplex, Unbounded
from lp_models.stopping import Stop

LISTED = 4
_LIMITS = {
    "balance": "the stock that there can be of",
    "only_demand_waits": "the stock that there can be of",
    "loading": "the capacity of the lane",
    "vehicles": "the vehicles of the lane",
    "resource_time": "the capacity of the resource",
    "needs_setup": "the most that can be of use or be made on the route",
    "needs_trip": "the most that can be of use or be shipped on the route",
    "load_needs_trip": "the most that can be of use or be shipped on the lane",
}


def explain_no_plan(matrix: Matrix, stop: Stop) -> PlanningError:
    """The error for a model in which the solver found no optimum, from a look at its relaxation."""
    simplex = Simplex(ScaledMatrix(matrix))
    try:
        relaxed = simplex.solve(stop)
    except Unbounded:
        growing = [
            matrix.variables[j].name for j in np.flatnonzero(simplex.escape() * matrix.cost < 0)
        ]
        return PlanningError(
            f"The plan's cost can fall without end, as {_list_some(growing) or 'some quantity'} "
            "can grow for ever at a profit. Give it an upper limit in the model hook, or take out "
            "the negative cost."
        )
    added = _added_by_hook(matrix, range(len(matrix.constraints)))
    if relaxed is not None:
        return PlanningError(
            f"No plan in whole setups, vehicles and lots meets {_describe_hooks(added)}, although "
            "one with fractions would. Loosen the hook, or the minimum orders, multiples and full "
            "vehicles."
        )
    weights = np.abs(simplex.conflict())
    rows = np.flatnonzero(weights > 1e-9 * weights.max(initial=0)).tolist()
    limits = _limits(matrix, set(rows))
    within = f" within {_list_some(limits)}" if limits else ""
    return PlanningError(
        f"No plan meets {_describe_hooks(_added_by_hook(matrix, rows) or added)}{within}. "
        "Loosen the hook, or raise the limit that stands in its way."
    )


def _added_by_hook(matrix: Matrix, rows: Iterable[int]) -> list[str]:
    constraints = (matrix.constraints[row] for row in rows)
    return [
        each.name for each in constraints if each.parent_component().name not in matrix.form.kind
    ]


def _describe_hooks(constraints: list[str]) -> str:
    if not constraints:
        return "the bounds that the model hook set"
    noun = "constraints" if len(constraints) > 1 else "constraint"
    return f"the model hook's {noun} {_list_some(constraints)}"


def _limits(matrix: Matrix, rows: set[int]) -> list[str]:
    """The scenario's own limits among the rows, each with its periods. Capacities come first."""
    form, involved = matrix.form, {id(matrix.constraints[row]) for row in rows}
    periods: dict[str, list[int]] = defaultdict(list)
    for family, phrase in reversed(_LIMITS.items()):
        for owner, period, constraint in form.constraints.get(family, ()):
            if id(constraint) in involved:
                periods[f"{phrase} {_describe_owner(form.names[form.kind[family]][owner])}"].append(
                    period + 1
                )
    return [
        f"{limit} in period {each[0]}"
        if min(each) == max(each)
        else f"{limit} in periods {min(each)} to {max(each)}"
        for limit, each in periods.items()
    ]


def _describe_owner(names: tuple[Any, ...]) -> str:
    match names:
        case (site, product):
            return f"{product} at {site}"
        case (site, product, route):
            return f"{route} ({product} at {site})"
    return names[0]


def _list_some(items: list[str]) -> str:
    more = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return ", ".join(items[:LISTED]) + more
