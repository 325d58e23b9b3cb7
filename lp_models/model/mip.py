"""The MIP: the LP with setups, trips, whole vehicles, lot sizes, vendors' terms and dates."""

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.model.charges import count_payments
from lp_models.model.expiry import add_oldest_first, flags_for
from lp_models.model.formulation import Formulation, cap
from lp_models.model.limits import release_limits
from lp_models.model.lp import linear_model
from lp_models.model.matrix import Matrix
from lp_models.model.purchases import add_min_order_values, add_price_breaks, tier_flag_name
from lp_models.problem import Problem


def integer_model(problem: Problem, forced: Floats | float = 0.0) -> Formulation:
    form = linear_model(problem)
    limits = release_limits(problem, forced)
    _add_setups(form, limits)
    _add_setup_times(form)
    _add_trips(form, limits)
    _add_multiples(form, limits)
    add_price_breaks(form, limits)
    add_min_order_values(form)
    _add_selling_first(form, limits)
    add_oldest_first(form, limits)
    return form


def has_integers(problem: Problem) -> bool:
    """Whether the MIP has any integer variable. If not, it is the LP."""
    return (
        any(route.has_setup for route in problem.routes)
        or any(lane.fixed_cost for lane in problem.lanes)
        or bool(problem.lot_sized.any() or problem.tempted_to_withhold or problem.expiring)
        or bool(problem.tempted_to_transfer)
    )


def integer_values(matrix: Matrix, release: Floats) -> Floats:
    """[column]: the fewest setups, trips and lots for these releases, and NaN for all else."""
    problem = matrix.form.problem
    multiple = np.array([route.order_multiple or np.inf for route in problem.routes])
    vehicle = np.array([lane.vehicle_size or np.inf for lane in problem.lanes])
    loads = [problem.route_size[routes] @ release[routes] for routes in problem.lane_routes]
    orders = release - problem.committed
    counts = {
        "setup": orders >= TOLERANCE / 2,
        "trips": count_payments(np.reshape(loads, (-1, problem.periods)), vehicle),
        "lots": np.round(orders / multiple[:, np.newaxis]),
    }
    counts["ordering"], tiers = counts["trips"] > 0, problem.tiers_reached(release)
    for tier in range(problem.tier_count):
        counts[tier_flag_name(tier)] = (tiers == tier) & (release >= TOLERANCE / 2)
    values = np.full(len(matrix.cost), np.nan)
    for name, each in counts.items():
        columns = matrix.columns(name)
        values[columns[columns >= 0]] = each[columns >= 0]
    if problem.expiring:
        balance = matrix.form.balance
        values[matrix.family("past_date")] = flags_for(
            balance.shelves, balance.follow(release)[1].amounts
        )
    return np.clip(values, matrix.lower, matrix.upper)


def _add_setups(form: Formulation, limits: Floats) -> None:
    """Add setups. A committed release pays its setup anyway, so there one stands for a new
    order."""
    form.add_constraints("needs_setup", "route", "Nothing is released without a setup.")
    form.add_constraints("min_order", "route", "A release is at least the minimum order.")
    routes = form.problem.routes
    switched = (n for n, r in enumerate(routes) if r.has_setup or r.min_order > r.order_multiple)
    for number, setups in form.add_variables("setup", "route", switched, integer=True).items():
        route, committed = routes[number], form.problem.committed[number]
        form.charge(setups, {"setup": route.setup_cost * (committed == 0)})
        form.constant_costs["setup"] += route.setup_cost * np.count_nonzero(committed)
        cap(setups, 1.0 * (limits[number] >= max(route.min_order - TOLERANCE, TOLERANCE)))
        for period, (setup, release) in enumerate(
            zip(setups, form["release"][number], strict=True)
        ):
            gate = [(1.0, release), (-limits[number, period], setup)]
            form.require("needs_setup", number, period, gate, upper=committed[period])
            if route.min_order:
                least = [(1.0, release), (-route.min_order, setup)]
                form.require("min_order", number, period, least, lower=committed[period])


def _add_setup_times(form: Formulation) -> None:
    form.add_constraints("setting_up", "resource", "Each setup takes its time.")
    committed = form.problem.committed
    for number, users in enumerate(form.problem.resource_loads):
        timed = {route: load.setup_time for route, load in users if load.setup_time}
        for period, total in enumerate(form["setup_time"][number]):
            certain = sum(timed[r] for r in timed if committed[r, period])
            chosen = [route for route in timed if not committed[route, period]]
            terms = [(-timed[route], form["setup"][route][period]) for route in chosen]
            taken = total.lb + certain  # the first is the plain LP's estimate, if any
            total.bounds = (0, None)
            form.require("setting_up", number, period, [*terms, (1.0, total)], taken, taken)


def _add_trips(form: Formulation, limits: Floats) -> None:
    form.add_constraints("needs_trip", "route", "Nothing is shipped without a trip.")
    form.add_constraints("load_needs_trip", "lane", "The same, for the whole load.")
    form.add_constraints("vehicles", "lane", "The load fits its vehicles, or fills them.")
    problem = form.problem
    counted = (n for n, lane in enumerate(problem.lanes) if lane.counts_trips)
    for number, trips in form.add_variables("trips", "lane", counted, integer=True).items():
        lane, routes = problem.lanes[number], problem.lane_routes[number]
        most = np.minimum(problem.route_size[routes] @ limits[routes], lane.capacity)
        form.charge(trips, {"fixed": lane.fixed_cost})
        cap(trips, np.ceil(most / lane.vehicle_size) if lane.vehicle_size else np.sign(most))
        for period, (trip, load) in enumerate(zip(trips, form["lane_load"][number], strict=True)):
            room = min(most[period], lane.vehicle_size or np.inf)
            if lane.vehicle_size:
                terms = [(1.0, load), (-lane.vehicle_size, trip)]
                form.require(
                    "vehicles", number, period, terms, 0 if lane.full_vehicles else None, 0
                )
            if room != lane.vehicle_size or not room:
                form.require(
                    "load_needs_trip", number, period, [(1.0, load), (-room, trip)], upper=0
                )
            for route in routes:
                if limits[route, period] * problem.route_size[route] < room:
                    gate = [(1.0, form["release"][route][period]), (-limits[route, period], trip)]
                    form.require("needs_trip", route, period, gate, upper=0.0)


def _add_multiples(form: Formulation, limits: Floats) -> None:
    form.add_constraints("whole_lots", "route", "A release is a whole number of multiples.")
    routes = form.problem.routes
    rounded = (number for number, route in enumerate(routes) if route.order_multiple)
    for number, lots in form.add_variables("lots", "route", rounded, integer=True).items():
        multiple = routes[number].order_multiple
        cap(lots, np.floor((limits[number] + TOLERANCE) / multiple))
        for period, (count, release) in enumerate(zip(lots, form["release"][number], strict=True)):
            terms, rest = (
                [(1.0, release), (-multiple, count)],
                form.problem.committed[number, period],
            )
            form.require("whole_lots", number, period, terms, rest, rest)


def _add_selling_first(form: Formulation, limits: Floats) -> None:
    """Add that customers go without only when a stock is sold out.

    Where closing stock is worth more than a sale, the LP would turn customers away for it. Where
    short-dated goods are on their way, it would have customers wait for those. And it would save
    goods for a transfer.
    """
    form.add_constraints("lost_if_sold_out", "stock", "Customers go without only when sold out.")
    form.add_constraints("empty_if_sold_out", "stock", "What is sold out holds nothing.")
    problem = form.problem
    tempted = sorted(
        {*problem.tempted_to_withhold, *problem.tempted_to_delay, *problem.tempted_to_transfer}
    )
    for number, flags in form.add_variables("sold_out", "stock", tempted, integer=True).items():
        stock = problem.stocks[number]
        inflow = stock.supply + stock.receipts + limits[problem.routes_into[number]].sum(axis=0)
        most = max(stock.initial, 0.0) + inflow.cumsum()
        unmet = form["backlog" if stock.backlogs else "lost"][number]
        all_owed = max(-stock.initial, 0.0) + stock.demand.cumsum()
        most_unmet = all_owed if stock.backlogs else stock.demand
        cap(flags, 1.0)
        for period, sold_out in enumerate(flags):
            short = [(1.0, unmet[period]), (-most_unmet[period], sold_out)]
            form.require("lost_if_sold_out", number, period, short, upper=0.0)
            held = [(1.0, form["on_hand"][number][period]), (most[period], sold_out)]
            form.require("empty_if_sold_out", number, period, held, upper=most[period])
