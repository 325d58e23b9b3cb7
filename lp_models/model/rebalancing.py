"""Routes that rebalance: they take only what was on hand before anything was released."""

from lp_models.model.formulation import Formulation


def add_surplus_limits(form: Formulation) -> None:
    """Add limits for stocks that get goods without delay. Elsewhere, the balance sees to it.

    A stock whose goods expire has a round for such routes, which does the same.
    """
    form.add_constraints("on_hand_before", "stock", "Rebalancing takes only what was there.")
    problem, release = form.problem, form["release"]
    for number, on_hand in form["on_hand"].items():
        stock, routes = problem.stocks[number], problem.routes_into[number]
        moving = [r for r, _ in problem.routes_out[number] if problem.routes[r].rebalances]
        if stock.expires or not moving or all(problem.routes[r].lead_time.all() for r in routes):
            continue
        terms = [[(1.0, release[route][period]) for route in moving] for period in form.periods]
        for route in routes:
            for sent, arrives in enumerate(problem.arrival[route].tolist()):
                if sent < arrives < problem.periods:
                    terms[arrives].append((-problem.routes[route].mean_yield, release[route][sent]))
        for period, own in enumerate(terms):
            given = form.balance.given[number, period] + (0 if period else max(stock.initial, 0))
            if period:
                own.append((-1.0, on_hand[period - 1]))
            if number in form["unsupplied"]:
                own.append((-1.0, form["unsupplied"][number][period]))
            form.require("on_hand_before", number, period, own, upper=given)
