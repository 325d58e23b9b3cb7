"""Lot-sizing inequalities: true of every plan, but not of the MIP's relaxation, which they tighten.

Demand in a span of periods is met from the stock before it, or is late, unless a lot arrives in
the span by the time it is due (the Wagner-Whitin form of the (l, S) inequalities, with backlog).
Upstream, "stock" and "demand" are those of the echelon: they take in every stock that has no other
source, shifted by its lead time.
"""

from dataclasses import dataclass

import numpy as np

from lp_models.arrays import Floats
from lp_models.formulation import Formulation, Terms, scaled
from lp_models.problem import Problem

LONGEST_SPAN = 8
MOST_TERMS = 400_000  # beyond this, they cost more to build than they can repay


@dataclass(frozen=True)
class Member:
    """A stock in an echelon: each of its units holds `weight` units, which left `lag` periods ago."""

    stock: int
    weight: float
    lag: int


def add_lot_sizing(form: Formulation) -> None:
    form.add_constraints("lot_sizing", "stock", "Demand before the next lot needs stock, or waits.")
    problem = form.problem
    for number, routes in enumerate(problem.routes_into):
        switches = [_switches(form, route) for route in routes]
        if not routes or not all(switches) or problem.stocks[number].vendor:
            continue
        arriving: list[list] = [[] for _ in range(problem.periods + 1)]
        for route, own in zip(routes, switches, strict=True):
            for switch, due in zip(own, problem.arrival[route].tolist(), strict=True):
                arriving[due].append(switch)
        _add_spans(form, number, _echelon(problem, number), arriving)


def _switches(form, route):
    return form["setup"].get(route) or form["trips"].get(form.problem.routes[route].lane, [])


def _echelon(problem: Problem, stock: int) -> list[Member]:
    members = [Member(stock, 1.0, 0)]
    for number, quantity in problem.routes_out[stock]:
        route = problem.routes[number]
        sole = problem.routes_into[route.stock] == [number] and not problem.stocks[route.stock].vendor
        if sole and np.ptp(route.lead_time) == 0:
            members += [
                Member(each.stock, each.weight * quantity, each.lag + int(route.lead_time[0]))
                for each in _echelon(problem, route.stock)
            ]
    return members


def _add_spans(form, number, echelon, arriving) -> None:
    problem = form.problem
    T = problem.periods
    for first in form.periods:
        terms: Terms = []
        needs, given = np.zeros(LONGEST_SPAN), 0.0
        for m in echelon:
            if first + m.lag == 0:
                given += m.weight * max(problem.stocks[m.stock].initial, 0)
            elif first + m.lag < T:
                terms.append((m.weight, form["on_hand"][m.stock][first + m.lag - 1]))
        for span in range(min(LONGEST_SPAN, T - first)):
            for m in echelon:
                t = first + span + m.lag
                if t < T:
                    s = problem.stocks[m.stock]
                    needs[span] += m.weight * s.demand[t]
                    given += m.weight * (s.supply[t] + s.receipts[t])
                    if s.demand[t]:
                        terms.append((m.weight, (form["backlog"].get(m.stock) or form["lost"][m.stock])[t]))
            if needs[span] and needs.sum() > given:
                after = np.minimum(np.cumsum(needs[::-1])[::-1], needs.sum() - given).tolist()
                lots = [(after[k], y) for k in range(span + 1) for y in arriving[first + k]]
                form.require("lot_sizing", number, first, terms + lots, lower=needs.sum() - given, detail=(span + 1,))
