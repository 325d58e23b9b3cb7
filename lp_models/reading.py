"""Reading a Plan out of a solution."""

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.elements import PlanningRoute
from lp_models.model.matrix import Matrix, pick
from lp_models.plan import Plan, Status
from lp_models.problem import Problem
from lp_models.solver import LPSolution


def read_plan(
    matrix: Matrix,
    solution: LPSolution,
    charges: dict[str, float],
    bound: float | None,
    status: Status,
) -> Plan:
    """The plan of a solution.

    `charges` are the fixed charges that the model leaves out, by kind.
    """
    problem = matrix.form.problem
    objective = solution.objective + sum(charges.values())
    costs = matrix.costs_by_kind(solution.values) | {k: cost for k, cost in charges.items() if cost}

    def values(name: str) -> Floats:
        return pick(solution.values, matrix.columns(name))

    def prices(name: str) -> Floats:
        return np.maximum(-pick(solution.duals, matrix.rows(name)), 0.0) + 0.0

    release = _clean(problem, values("release"))
    net_stock, lost, load = (
        values("on_hand") - values("backlog"),
        values("lost"),
        values("lane_load"),
    )
    capacity = np.array([lane.capacity for lane in problem.lanes]).reshape(-1, 1)
    lane_price = np.maximum(-pick(solution.reduced_costs, matrix.columns("lane_load")), 0.0)
    penalties = np.array([stock.floor_penalty for stock in problem.stocks])
    waste = values("waste")
    return Plan(
        release=release,
        net_stock=net_stock,
        lost=lost,
        position=_position(problem, release, net_stock - lost + waste),
        resource_use=values("setup_time") + problem.work(release),
        lane_load=load,
        resource_price=prices("resource_time"),
        lane_price=np.where(load >= capacity - TOLERANCE, lane_price, 0.0),
        site_price=prices("site_room"),
        objective=objective,
        floor_penalty=float(penalties @ values("under_floor").sum(axis=1)),
        bound=None if bound is None else min(bound, objective),
        status=status,
        costs_by_kind=costs,
        waste=waste,
    )


def _clean(problem: Problem, release: Floats) -> Floats:
    """The releases without rounding error: none tiny, and lots exactly whole."""
    lots = problem.nearest_lots(release)
    return np.where(np.isclose(release, lots, rtol=1e-9, atol=TOLERANCE), lots, release) + 0.0


def _position(problem: Problem, release: Floats, net_before_losses: Floats) -> Floats:
    """[stock, period]: the position just after ordering, before the period's demand."""
    position = net_before_losses.copy()
    for number, stock in enumerate(problem.stocks):
        if not stock.vendor:
            position[number] += stock.demand + stock.receipts.sum() - stock.receipts.cumsum()
            position[number] += stock.later_receipts
    for route, amounts, due in zip(problem.routes, release, problem.arrival, strict=True):
        arrived = np.bincount(due, amounts, minlength=problem.periods + 1)[:-1]
        position[route.stock] += route.mean_yield * np.cumsum(amounts - arrived)
        if route.waiting or route.firm is not None:
            waiting = _unreleased(route, amounts)
            for number, quantity in (route.stock, -route.mean_yield), *route.inputs:
                if not problem.stocks[number].vendor:
                    position[number] -= quantity * waiting
    return position


def _unreleased(route: PlanningRoute, amounts: Floats) -> Floats:
    """[period]: what is left of a route's waiting and firm orders, which are released first."""
    placed = np.zeros(len(amounts)) if route.firm is None else route.firm
    surplus = route.waiting + (placed - amounts).cumsum()
    return surplus - np.minimum(np.minimum.accumulate(surplus), 0.0)
