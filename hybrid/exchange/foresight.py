"""The planner's problem when one replication's future is known.

It must allow whatever any rules could do in that replication, or its optimum is no lower bound.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import lp_models
from hybrid.exchange.problem import planning_problem
from lp_models.model.hooks import Hook
from lp_models.model.limits import possible_releases
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network, OrderCalendar, Route, in_whole_periods
from sim_models.network.sample_paths import SamplePaths

Band = tuple[tuple[str, str, str], Floats, Floats]  # a route's names; its least and most by period


def foreseen_problem(
    network: Network, future: SamplePaths
) -> tuple[lp_models.Problem, Hook | None]:
    """The problem with the demand, delays and outages of the first of these replications."""
    network, delays, down = _keep_binding_terms(network), future.delays(0), future.down(0)
    problem = planning_problem(network, lead_times=delays, demand=future.demand(0))
    routes = []
    for number, (route, planned) in enumerate(zip(network.routes, problem.routes, strict=True)):
        closed = np.logical_or.reduce(down[list(network.route_outages[number])])
        if network.random and _splits_lots(network, route):
            planned = replace(planned, min_order=0.0, order_multiple=float(network.whole_units))
        routes.append(replace(planned, closed=closed if closed.any() else None))
    return _split_by_lead_time(network, replace(problem, routes=tuple(routes)), delays)


def may_split_lots(network: Network) -> bool:
    """Whether an order that keeps to a minimum or multiple can leave in pieces that don't.

    Under randomness that happens by itself, and the problem leaves those lot sizes out.
    """
    sized = (r for r in network.routes if r.min_order or r.order_multiple > network.whole_units)
    return any(_splits_lots(network, route) for route in sized)


def _keep_binding_terms(network: Network) -> Network:
    """The network with only the terms that bind releases.

    Order days, firm orders and minimum values bind orders. Where those may wait, releases are free
    of them.
    """
    routes, lanes = list(network.routes), list(network.lanes)
    for number, route in enumerate(routes):
        if _splits_lots(network, route) or network.route_outages[number]:
            routes[number] = replace(route, calendar=OrderCalendar(), firm_orders=())
            if route.lane is not None:
                lanes[route.lane] = replace(lanes[route.lane], min_order_value=0.0)
    return replace(network, routes=tuple(routes), lanes=tuple(lanes))


def _splits_lots(network: Network, route: Route) -> bool:
    """Whether an order can leave in pieces, as it does where stock or capacity can run out."""
    lane = None if route.lane is None else network.lanes[route.lane]
    limited = lane is not None and (lane.full_vehicles or math.isfinite(lane.capacity))
    from_stock = any(not network.stocks[source].vendor for source, _ in route.inputs)
    return limited or from_stock or bool(route.loads)


def _split_by_lead_time(
    network: Network, problem: lp_models.Problem, delays: Floats
) -> tuple[lp_models.Problem, Hook | None]:
    """The problem with a route for each whole lead time, where a delay grows with the quantity.

    The hook lets only one of them be used in a period, for the quantities that take that long.
    """
    most, routes, choices = possible_releases(problem), [], []
    for number, (route, planned) in enumerate(zip(network.routes, problem.routes, strict=True)):
        if not (per_unit := route.lead_time_per_unit):
            routes.append(planned)
            continue
        soonest = in_whole_periods(delays[number])
        latest = in_whole_periods(delays[number] + per_unit * most[number], problem.periods)
        steps = int(max((latest - soonest).max(), 0))
        bands: list[Band] = []
        for step in range(steps + 1):
            lead_time = soonest + step
            least = (lead_time - 0.5 - delays[number]) / per_unit
            beyond_the_end = np.arange(problem.periods) + lead_time >= problem.periods
            top = np.where(beyond_the_end | (step == steps), np.inf, least + 1 / per_unit)
            name = f"{planned.name} +{step}"
            # A minimum, however small, gives it the variable `setup`.
            switched = max(planned.min_order, planned.order_multiple + TOLERANCE / 10)
            floor = planned.min_order if planned.has_setup or not steps else switched
            routes.append(
                replace(planned, name=name, lead_time=lead_time.astype(int), min_order=floor)
            )
            bands.append(((*network.route_key(number)[:2], name), least.clip(min=0), top))
        if steps:
            choices.append(bands)
    hook = partial(_keep_to_bands, choices) if choices else None
    return replace(problem, routes=tuple(routes)), hook


def _keep_to_bands(choices: list[list[Band]], model: Any) -> None:
    from pyomo.core import ConstraintList

    if not hasattr(model, "setup"):
        return
    model.lead_time_bands = rows = ConstraintList()
    for bands in choices:
        for period in range(len(bands[0][1])):
            rows.add(sum(model.setup[*names, period + 1] for names, _, _ in bands) <= 1)
            for names, least, most in bands:
                release, used = model.release[*names, period + 1], model.setup[*names, period + 1]
                rows.add(release >= float(least[period]) * used)
                if math.isfinite(most[period]):
                    rows.add(release <= float(most[period]) * used)
