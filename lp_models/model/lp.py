"""The multi-period, multi-product, multi-level LP. docs/reference/planners.md writes it out."""

import math
from collections import defaultdict

import numpy as np

from lp_models.arrays import Floats
from lp_models.elements import PlanningStock
from lp_models.model.expiry import add_dated_stock
from lp_models.model.formulation import Formulation, Rates, Terms, cap, scale_terms
from lp_models.model.purchases import add_price_tiers, lowest_price
from lp_models.model.rebalancing import add_surplus_limits
from lp_models.problem import Problem


def linear_model(problem: Problem) -> Formulation:
    form = Formulation(problem)
    _add_releases(form)
    add_price_tiers(form)
    _add_stocks(form)
    _add_unsupplied(form)
    add_dated_stock(form)
    _add_balances(form)
    add_surplus_limits(form)
    _add_backlog_limits(form)
    _add_closing_stock(form)
    _add_risk(form)
    _add_floors(form)
    _add_lanes(form)
    _add_resources(form)
    _add_sites(form)
    return form


def _add_releases(form: Formulation) -> None:
    problem = form.problem
    release = form.add_variables("release", "route", range(len(problem.routes)))
    for number, route in enumerate(problem.routes):
        form.charge(release[number], _release_rates(problem, number))
        if problem.stocks[route.stock].vendor:
            cap(release[number], 0.0)
        elif np.isfinite(problem.ceiling[number]).any():
            cap(release[number], problem.ceiling[number])
        for period in np.flatnonzero(problem.committed[number]):
            release[number][period].setlb(float(problem.committed[number, period]))


def _release_rates(problem: Problem, number: int) -> Rates:
    """A release's costs for each unit, by kind.

    The credit for closing stock comes as a reduced cost: a release earns the value that it adds,
    which is at most what it costs. So no rate is negative, and hoarding never pays.
    """
    route = problem.routes[number]
    per_unit, per_lot = ("production", "setup") if route.lane is None else ("shipping", "fixed")
    transit = route.transit_cost * (problem.arrival[number] - np.arange(problem.periods))
    drawn = [(problem.stocks[source], quantity) for source, quantity in route.inputs]
    rates: dict[str, float | Floats] = {
        per_unit: route.unit_cost,
        "transit": transit,
        "risk": route.risk_cost,
        "supply": sum(quantity * stock.supply_cost for stock, quantity in drawn if stock.vendor),
        "stock change": sum(q * stock.unit_value for stock, q in drawn if not stock.vendor)
        - route.mean_yield * problem.stocks[route.stock].unit_value,
    }
    if route.tiers:
        rates["supply"] = lowest_price(route)
    if route.estimated_cost is not None:
        rates[per_lot] = route.estimated_cost - route.unit_cost - transit
    # Estimates may be too low for that to hold.
    rates["risk"] = route.risk_cost - np.minimum(sum(rates.values()), 0.0)
    return rates


def _add_stocks(form: Formulation) -> None:
    stocks = form.problem.stocks
    held = [number for number, stock in enumerate(stocks) if not stock.vendor]
    on_hand = form.add_variables("on_hand", "stock", held)
    backlog = form.add_variables("backlog", "stock", (s for s in held if stocks[s].backlogs))
    lost = form.add_variables("lost", "stock", (s for s in held if stocks[s].loses))
    for number in held:
        stock = stocks[number]
        form.constant_costs["supply"] += float(stock.supply @ stock.supply_cost)
        used_up = float(stock.demand.sum() - stock.supply.sum())
        form.constant_costs["stock change"] += stock.unit_value * used_up
        for variables, kind, rate in (
            (on_hand[number], "holding", stock.holding_cost),
            (backlog.get(number, []), "shortage", stock.shortage_cost),
        ):  # the curve of priced risk includes these two, so they count as risk only beyond that
            form.charge(variables, {kind: rate, "risk": 0 if stock.errors is None else -rate})
        if number in lost:
            form.charge(
                lost[number], {"shortage": stock.shortage_cost, "stock change": -stock.unit_value}
            )
            cap(lost[number], stock.demand)
    if shops := [
        each for each in form.problem.tempted_to_withhold if not form.problem.routes_out[each]
    ]:
        most = form.balance.lost_sales(form.problem.committed)  # what is there anyway is sold
        for number in shops:
            cap(lost[number], most[number])


def _add_unsupplied(form: Formulation) -> None:
    """Add a costly way to leave a firm order unsupplied.

    Lot sizes may leave no way to supply it in time, or a waiting order that it competes with. This
    costs more than any way would, but leaves a plan.
    """
    problem, drawn = form.problem, defaultdict[int, Floats](lambda: np.zeros(len(form.periods)))
    any_firm = any(route.firm is not None for route in problem.routes)
    for route, committed in zip(problem.routes, problem.committed, strict=True):
        for source, quantity in route.inputs if any_firm and committed.any() else ():
            if not problem.stocks[source].vendor:
                drawn[source] += quantity * committed
    for number, unsupplied in form.add_variables("unsupplied", "stock", drawn).items():
        cap(unsupplied, drawn[number])
        form.charge(unsupplied, {"risk": problem.prohibitive_cost})


def net_stock(form: Formulation, stock: int, period: int) -> Terms:
    terms = [(1.0, form["on_hand"][stock][period])]
    if stock in form["backlog"]:
        terms.append((-1.0, form["backlog"][stock][period]))
    return terms


def _add_balances(form: Formulation) -> None:
    form.add_constraints("balance", "stock", "Net stock changes by what comes less what goes.")
    releases = [variable for each in form["release"].values() for variable in each]
    moves, change = form.balance.moves.tocsr(), form.balance.without_releases
    taken = [
        (-q, releases[j]) for q, j in zip(moves.data.tolist(), moves.indices.tolist(), strict=True)
    ]
    starts = moves.indptr.tolist()
    for number in form["on_hand"]:
        given = change[number].tolist()
        for period in form.periods:
            row = number * len(form.periods) + period
            terms = net_stock(form, number, period) + taken[starts[row] : starts[row + 1]]
            if period:
                terms += scale_terms(-1.0, net_stock(form, number, period - 1))
            for name, sign in ("lost", -1.0), ("unsupplied", -1.0), ("waste", 1.0):
                if number in form[name]:
                    terms.append((sign, form[name][number][period]))
            form.require("balance", number, period, terms, given[period], given[period])


def _add_backlog_limits(form: Formulation) -> None:
    form.add_constraints("only_demand_waits", "stock", "Routes cannot draw on stock that is owed.")
    for number, backlog in form["backlog"].items():
        stock = form.problem.stocks[number]
        if not form.problem.routes_out[number]:
            continue
        backlog[0].setub(float(stock.demand[0] - min(stock.initial, 0)))
        for period in form.periods[1:]:
            growth = [(1.0, backlog[period]), (-1.0, backlog[period - 1])]
            form.require("only_demand_waits", number, period, growth, upper=stock.demand[period])


def _add_closing_stock(form: Formulation) -> None:
    form.add_constraints(
        "closing_stock", "stock", "The horizon's last net stock is measured against its aim."
    )
    last, stocks = form.problem.horizon - 1, form.problem.stocks
    aims = {number: _closing_aims(stocks[number], last) for number in form["on_hand"]}
    indices = {s: [(last + 1, k + 1) for k in range(len(each))] for s, each in aims.items() if each}
    for number, shortfalls in form.add_indexed("shortfall", "stock", indices).items():
        rate = stocks[number].final_shortage_cost / len(shortfalls)
        form.charge(shortfalls, {"final_shortage": rate})
        for k, (shortfall, aim) in enumerate(zip(shortfalls, aims[number], strict=True)):
            terms = [*net_stock(form, number, last), (1.0, shortfall)]
            form.require("closing_stock", number, last, terms, lower=aim, detail=(k + 1,))


def _closing_aims(stock: PlanningStock, period: int) -> list[float]:
    """The closing stock to plan for under each error; none if it cannot be missed, or for free."""
    if not (stock.final_shortage_cost and (stock.backlogs or stock.final_stock > 0)):
        return []
    return (
        [stock.final_stock]
        if stock.errors is None
        else list(stock.final_stock + stock.errors[period])
    )


def _add_risk(form: Formulation) -> None:
    form.add_constraints("risk", "stock", "Net stock is split into pieces of rising expected cost.")
    stocks = form.problem.stocks
    curves = {
        number: [_risk_curve(stocks[number], each) for each in errors]
        for number in form["on_hand"]
        if (errors := stocks[number].errors) is not None
    }
    indices = {
        number: [(t + 1, k + 1) for t, curve in enumerate(each) for k in range(len(curve[2]))]
        for number, each in curves.items()
    }
    for number, variables in form.add_indexed("piece", "stock", indices).items():
        slopes = [slope for _, _, pieces in curves[number] for _, slope, _ in pieces]
        form.charge(variables, {"risk": np.array(slopes)})
        unused = iter(variables)
        for period, (cheapest, cost, pieces) in enumerate(curves[number]):
            terms = net_stock(form, number, period)
            for (width, _, side), variable in zip(pieces, unused, strict=False):
                if math.isfinite(width):
                    variable.setub(width)
                terms.append((-side, variable))
            form.constant_costs["risk"] += float(cost)
            form.require("risk", number, period, terms, cheapest, cheapest)


def _risk_curve(
    stock: PlanningStock, errors: Floats
) -> tuple[float, float, list[tuple[float, float, float]]]:
    """The mean of h·(z − e)⁺ + p·(e − z)⁺: its lowest point, the cost there, and its pieces.

    Each piece has a width, a cost for each unit, and a side: 1 above that point, −1 below.
    """
    errors, count = np.sort(errors), len(errors)
    holding, shortage = stock.holding_cost, stock.shortage_cost
    edges = [-math.inf, *errors.tolist(), math.inf]
    slopes = [(holding * k - shortage * (count - k)) / count for k in range(count + 1)]
    turn = next(k for k in range(1, count + 1) if slopes[k] >= 0)
    pieces = [
        (edges[k + 1] - edges[k], abs(slope), 1.0 if k >= turn else -1.0)
        for k, slope in enumerate(slopes)
        if edges[k + 1] > edges[k]
    ]
    above = edges[turn] - errors
    return edges[turn], np.maximum(holding * above, -shortage * above).sum() / count, pieces


def _add_floors(form: Formulation) -> None:
    form.add_constraints("floor", "stock", "Net stock under its floor is paid for.")
    stocks = form.problem.stocks
    floors = {
        number: floor
        for number in form["on_hand"]
        if (floor := stocks[number].floor) is not None and stocks[number].floor_penalty > 0
    }
    for number, under in form.add_variables("under_floor", "stock", floors).items():
        form.charge(under, {"risk": stocks[number].floor_penalty})
        for period in np.flatnonzero(floors[number] > 0).tolist():
            terms = [*net_stock(form, number, period), (1.0, under[period])]
            form.require("floor", number, period, terms, lower=floors[number][period])


def _add_lanes(form: Formulation) -> None:
    form.add_constraints("loading", "lane", "A lane's load is the room that its releases take.")
    problem, release = form.problem, form["release"]
    for number, load in form.add_variables("lane_load", "lane", range(len(problem.lanes))).items():
        may_ship = problem.ceiling[problem.lane_routes[number]].any(axis=0)
        cap(load, np.where(may_ship, problem.lanes[number].capacity, 0.0))
        sizes = [(float(problem.route_size[r]), r) for r in problem.lane_routes[number]]
        for period in form.periods:
            terms = [(size, release[route][period]) for size, route in sizes]
            form.require("loading", number, period, [*terms, (-1.0, load[period])], 0.0, 0.0)


def _add_resources(form: Formulation) -> None:
    form.add_constraints("resource_time", "resource", "Work and setups fit in time and overtime.")
    problem, release = form.problem, form["release"]
    overtime = form.add_variables("overtime", "resource", range(len(problem.resources)))
    setup_time = form.add_variables("setup_time", "resource", range(len(problem.resources)))
    committed = problem.work(problem.committed)
    for number, resource in enumerate(problem.resources):
        spare = np.maximum(resource.capacity - committed[number], 0.0)
        cap(overtime[number], resource.overtime)
        form.charge(overtime[number], {"overtime": resource.overtime_cost})
        rates = {
            route: np.broadcast_to(problem.routes[route].time_taken(load), problem.periods).tolist()
            for route, load in problem.resource_loads[number]
        }
        for period in form.periods:
            lost = min(resource.estimated_setup_time, float(spare[period]))
            setup_time[number][period].bounds = (lost, lost)
            terms = [
                (rate[period], release[r][period]) for r, rate in rates.items() if rate[period]
            ]
            terms += [(1.0, setup_time[number][period]), (-1.0, overtime[number][period])]
            form.require("resource_time", number, period, terms, upper=resource.capacity[period])


def _add_sites(form: Formulation) -> None:
    form.add_constraints("site_room", "site", "Stock above a site's capacity is overflow.")
    problem = form.problem
    held: dict[str, list[int]] = {site.name: [] for site in problem.sites}
    for number in form["on_hand"]:
        held.get(problem.stocks[number].site, []).append(number)
    for number, overflow in form.add_variables("overflow", "site", range(len(held))).items():
        site = problem.sites[number]
        form.charge(overflow, {"overflow": site.overflow_cost})
        for period in form.periods:
            terms = [(problem.stocks[s].size, form["on_hand"][s][period]) for s in held[site.name]]
            terms.append((-1.0, overflow[period]))
            form.require("site_room", number, period, terms, upper=site.capacity)
