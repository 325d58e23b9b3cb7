"""Vendors' terms in the models: price breaks, and a minimum value for an order.

A release is split among price tiers. The LP puts it all in the cheapest, which gives a bound; the
MIP, and an LP whose lots are fixed, put it in the one that it has reached.
"""

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.elements import PlanningRoute
from lp_models.model.formulation import Formulation, Terms, cap

_JUST_UNDER = 10 * TOLERANCE  # a break, so that the simulation agrees that it isn't reached


def tier_amount_name(tier: int) -> str:
    """The name of the variables for what routes release at this tier's price."""
    return f"bought_in_tier_{tier}"


def tier_flag_name(tier: int) -> str:
    """The name of the variables that say whether a release is in this tier."""
    return f"reaches_tier_{tier}"


def lowest_price(route: PlanningRoute) -> Floats:
    """[period]: the lowest price. A tier is charged only the rest, so that no rate is negative."""
    return np.min([tier.price for tier in route.tiers], axis=0)


def add_price_tiers(form: Formulation) -> None:
    form.add_constraints("price_tiers", "route", "A release is bought at its tiers' prices.")
    routes = form.problem.routes
    for tier in range(form.problem.tier_count):
        having = (number for number, route in enumerate(routes) if tier < len(route.tiers))
        for number, bought in form.add_variables(tier_amount_name(tier), "route", having).items():
            surcharge = routes[number].tiers[tier].price - lowest_price(routes[number])
            form.charge(bought, {"supply": surcharge})
    for number, route in enumerate(routes):
        for period in form.periods if route.tiers else ():
            terms = [
                (1.0, form[tier_amount_name(k)][number][period]) for k in range(len(route.tiers))
            ]
            terms.append((-1.0, form["release"][number][period]))
            form.require("price_tiers", number, period, terms, 0.0, 0.0)


def add_price_breaks(form: Formulation, limits: Floats) -> None:
    form.add_constraints("tier_from", "route", "A tier's price needs its quantity.")
    form.add_constraints("tier_up_to", "route", "It ends where the next tier begins.")
    form.add_constraints("one_tier", "route", "A release has one price.")
    routes = form.problem.routes
    for tier in range(form.problem.tier_count):
        bought = form[tier_amount_name(tier)]
        for number, flags in form.add_variables(
            tier_flag_name(tier), "route", bought, True
        ).items():
            least, *beyond = (each.least for each in routes[number].tiers[tier:])
            most = np.minimum(limits[number], beyond[0] - _JUST_UNDER if beyond else np.inf)
            cap(flags, 1.0 * (most + TOLERANCE >= least))
            for period, (flag, amount) in enumerate(zip(flags, bought[number], strict=True)):
                under, over = ([(1.0, amount), (-each, flag)] for each in (most[period], least))
                form.require("tier_up_to", number, period, under, upper=0.0, detail=(tier,))
                if least:
                    form.require("tier_from", number, period, over, lower=0.0, detail=(tier,))
    for number, route in enumerate(routes):
        for period in form.periods if route.tiers else ():
            terms = [
                (1.0, form[tier_flag_name(k)][number][period]) for k in range(len(route.tiers))
            ]
            form.require("one_tier", number, period, terms, upper=1.0)


def add_min_order_values(form: Formulation) -> None:
    form.add_constraints("trip_needs_order", "lane", "A lane ships only when it orders.")
    form.add_constraints("min_order_value", "lane", "An order is worth its minimum.")
    lanes = form.problem.lanes
    least = {
        n: lane.min_order_value for n, lane in enumerate(lanes) if lane.min_order_value is not None
    }
    for number, flags in form.add_variables("ordering", "lane", least, integer=True).items():
        cap(flags, 1.0)
        for period, (ordering, trips) in enumerate(zip(flags, form["trips"][number], strict=True)):
            gate = [(1.0, trips), (-trips.ub, ordering)]
            form.require("trip_needs_order", number, period, gate, upper=0.0)
            terms = [*_order_value(form, number, period), (-least[number][period], ordering)]
            form.require("min_order_value", number, period, terms, lower=0.0)


def _order_value(form: Formulation, lane: int, period: int) -> Terms:
    terms: Terms = []
    for number in form.problem.lane_routes[lane]:
        route = form.problem.routes[number]
        for k, tier in enumerate(route.tiers):
            terms.append((float(tier.price[period]), form[tier_amount_name(k)][number][period]))
        if not route.tiers:
            terms.append((route.price(0.0, period), form["release"][number][period]))
    return terms
