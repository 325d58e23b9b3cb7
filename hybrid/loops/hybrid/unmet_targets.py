"""Notes on the fill rate targets that were missed.

The network is blamed only if a bound shows it.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

import lp_models
from hybrid.core.clock import Clock
from hybrid.exchange.problem import planning_problem
from hybrid.tuning.targets import TOLERANCE, Targets
from lp_models import PlanningError
from sim_models.arrays import Floats
from sim_models.network.diagnosis import Cause, CauseKind, diagnose
from sim_models.network.model import Network
from sim_models.network.observations import Observations
from sim_models.network.speed import lp_seconds

_MOST_NAMED = 10
_NOT_SHOWN = "Nothing shows that the network cannot meet it; a longer --time-limit may."


def explain_unmet_targets(
    network: Network, targets: Targets, fill_rates: Floats, seen: Observations, clock: Clock
) -> list[str]:
    gaps = targets.gaps(fill_rates)
    unmet = [int(targets.stocks[n]) for n in np.argsort(-gaps) if gaps[n] > TOLERANCE]
    causes, notes = diagnose(network, seen), []
    for number in unmet[:_MOST_NAMED]:
        stock, part = network.stocks[number], network.parts.of_stock[number]
        own = {cause: lack for (where, cause), lack in causes.items() if where == number}
        rivals = targets.stocks[network.parts.of_stock[targets.stocks] == part].tolist()
        if not network.all_routes_into[number]:
            reason = "No route replenishes it."
        elif _runs_out_at_first(network, number, seen):
            reason = "Its opening stock runs out before the first order can arrive."
        elif _is_out_of_reach(network, [number], clock):
            reason = f"No plan can meet it, even at mean demand: {_limit(network, own)}."
        elif len(rivals) > 1 and _is_out_of_reach(network, rivals, clock):
            reason = f"No plan can meet all the targets together: {_limit(network, own)}."
        else:
            reason = _NOT_SHOWN
        notes.append(
            f"{stock.product} at {stock.site} reaches a fill rate of {fill_rates[number]:.1%}, "
            f"not its target of {stock.fill_rate_target:.1%}. {reason}"
        )
    if len(unmet) > _MOST_NAMED:
        notes.append(f"{len(unmet) - _MOST_NAMED:,} more stocks miss their targets, by less.")
    return notes


def _allowed_shortage(network: Network, stock: int) -> float:
    """The demand that may go unmet."""
    target = network.stocks[stock].fill_rate_target or 0.0
    return (1 - target + TOLERANCE) * float(network.mean_demand[stock].sum())


def _runs_out_at_first(network: Network, stock: int, seen: Observations) -> bool:
    """Whether it misses too much in the periods that no order can reach."""
    if any(source == stock for route in network.routes for source, _ in route.inputs):
        return False  # other rules might have left its customers more
    early = network.quickest_delays[list(network.all_routes_into[stock])].min()
    unmet = (seen.paths.demand - seen.paths.served)[:, stock, :early].sum(axis=1)
    return bool(
        unmet.mean() - 2 * unmet.std() / np.sqrt(len(unmet)) > _allowed_shortage(network, stock)
    )


def _is_out_of_reach(network: Network, stocks: Collection[int], clock: Clock) -> bool:
    """Whether an LP that cares for nothing but these stocks' demand leaves too much of it unmet,
    with the quickest delays and no lots or setups. Randomness could only add to that."""
    part, numbers, _ = network.subnetwork([network.parts.of_stock[min(stocks)]])
    if lp_seconds(part) > clock.remaining + 1:
        return False
    served = np.isin(numbers, list(stocks))
    demand = part.mean_demand * served[:, np.newaxis]
    part = replace(part, whole_units=False, continues=False)
    problem = planning_problem(part, lead_times=part.quickest_delays, demand=demand)
    problem = problem.without_fixed_charges()
    free = dict.fromkeys(("unit_cost", "transit_cost", "min_order", "order_multiple"), 0.0)
    problem = replace(
        problem,
        stocks=tuple(
            replace(
                stock,
                initial=max(stock.initial, 0.0),
                lost_sales=True,
                shortage_cost=1.0,
                holding_cost=0.0,
                waste_cost=0.0,
                final_shortage_cost=0.0,
                supply_cost=0 * stock.supply_cost,
            )
            for stock in problem.stocks
        ),
        routes=tuple(replace(route, **free) for route in problem.routes),  # type: ignore[arg-type]
        lanes=tuple(replace(lane, full_vehicles=False) for lane in problem.lanes),
        resources=tuple(
            replace(each, overtime_cost=0 * each.overtime_cost) for each in problem.resources
        ),
        sites=(),
        may_go_round=True,
    )
    try:
        plan = lp_models.Planner(problem).solve_lp()
    except PlanningError:
        return False
    unmet = min(plan.lost.sum(), plan.bound or 0.0)  # where goods expire, only the bound is sure
    return bool(unmet > sum(_allowed_shortage(network, stock) for stock in stocks))


def _limit(network: Network, causes: dict[Cause, Floats]) -> str:
    """The limit that held up the most, of those that no rules could remove."""
    hard = {c: lack.sum() for c, lack in causes.items() if lack.any() and _is_hard(network, c)}
    if not hard:
        return "goods cannot be had soon enough, given the stocks, lead times and limits"
    cause = max(hard, key=hard.__getitem__)
    if cause.kind == CauseKind.RESOURCE_FULL:
        name = network.resources[cause.resource or 0].name
        return f"the limit is the capacity of the resource {name}"
    if cause.kind == CauseKind.LANE_FULL:
        return f"the limit is the capacity of the lane {network.routes[cause.route or 0].name}"
    source = network.stocks[cause.stock]
    return f"the limit is the supply of {source.product} at {source.site}"


def _is_hard(network: Network, cause: Cause) -> bool:
    if cause.kind in (CauseKind.COMPONENT_EMPTY, CauseKind.UPSTREAM_EMPTY):
        return not network.routes_into[cause.stock]
    return cause.kind in (CauseKind.LANE_FULL, CauseKind.RESOURCE_FULL)
