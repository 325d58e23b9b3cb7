"""The published loop's critical parameters: delays, setup times and the spread of demand, and the
margins on them. An estimate is NaN where the simulation saw nothing of it."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from hybrid.exchange.course import Course, of_stocks
from hybrid.exchange.parameters import Parameters
from sim_models.arrays import Floats, ratio_or_nan
from sim_models.network.model import Network, in_whole_periods

MARGINS = ("delay_margin", "safety_factor")
OF_DELAYS = ("delay_mean", "delay_variance", "delay_margin")

_PASSED_ON = 0.3  # of a delay upstream, the share that the next stage's own margin fails to absorb
_WIDEST_MARGIN = 0.98  # as a quantile; beyond it, plans expect shortages that never happen
_ROUNDING = 1e-9


def estimate_parameters(course: Course, release: Floats | None) -> Parameters:
    """The critical parameters. `release` is the plan that was simulated, if there was one."""
    mean, variance = _delay_moments(course)
    return Parameters(
        delay_mean=mean,
        delay_variance=variance,
        unit_setup_time=_setup_times(course, release),
        demand_sd=_demand_spread(course),
    )


def add_margins(parameters: Mapping[str, Floats]) -> Parameters:
    """What the planner takes: each critical figure with its margin."""
    margin = parameters["delay_margin"] * np.sqrt(parameters["delay_variance"].clip(min=0))
    taken = Parameters(lead_time=in_whole_periods(parameters["delay_mean"] + margin))
    if "demand_sd" in parameters:
        taken["safety_stock"] = parameters["safety_factor"][:, None] * parameters["demand_sd"] + 0.0
    return taken


def newsvendor_delay_margins(network: Network) -> Floats:
    """[route]: the margin on its delay, in standard deviations.

    It follows from what a unit costs at its stock if a period early, and if a period late.
    Upstream, lateness costs a part of what it does below.
    """
    early, late = of_stocks(network, "holding_cost"), of_stocks(network, "shortage_cost")
    for stock in network.ordering_sequence:
        for route in network.routes_into[stock]:
            inputs = network.routes[route].inputs
            units = sum(quantity for _, quantity in inputs) or 1.0
            for source, _ in inputs:
                late[source] = max(late[source], _PASSED_ON * late[stock] / units)
    critical_ratio = np.divide(late, late + early, out=np.zeros_like(late), where=late > 0)
    return ndtri(critical_ratio.clip(0.5, _WIDEST_MARGIN))[
        [route.stock for route in network.routes]
    ]


def _delay_moments(course: Course) -> tuple[Floats, Floats]:
    """[route]: the mean and variance of its shipments' delays.

    Another plan ships in other periods, and meets other draws; that noise alone could flip a
    rounded lead time for ever. So the draws of all periods serve as a control variate.
    """
    shipped = ~np.isnan(course.delays)

    def mean(figures: Floats) -> Floats:
        return ratio_or_nan(
            np.where(shipped, figures, 0.0).sum(axis=(0, 2)), shipped.sum(axis=(0, 2))
        )

    delays, drawn = course.delays, course.drawn
    off_delays, off_drawn = delays - mean(delays)[:, None], drawn - mean(drawn)[:, None]
    spread = mean(off_drawn**2)
    slope = mean(off_delays * off_drawn) / np.where(spread > _ROUNDING, spread, np.inf)
    variance = mean(off_delays**2) + slope**2 * (drawn.var(axis=(0, 2)) - spread)
    centre = mean(delays) + slope * (drawn.mean(axis=(0, 2)) - mean(drawn))
    return centre, np.where(variance < _ROUNDING, 0.0, variance)


def _setup_times(course: Course, release: Floats | None) -> Floats:
    """[route, period]: its longest setup time, for each unit.

    A large lot takes little, so a plan that is short of time merges its lots. Without a plan, every
    period has the route's mean.
    """
    released = course.paths.released
    timed = [max((each.setup_time for each in r.loads), default=0) for r in course.network.routes]
    taken, flow = np.array(timed)[:, None] * (released > 0).mean(axis=0), released.mean(axis=0)
    if release is None:
        return np.broadcast_to(
            ratio_or_nan(taken.sum(axis=1), flow.sum(axis=1))[:, None], flow.shape
        )
    return ratio_or_nan(taken, flow * (release > 0))


def _demand_spread(course: Course) -> Floats:
    """[stock, period]: the sd of demand so far, as fixed quantities never make up for a
    surprise."""
    demand = course.paths.demand
    return (demand - demand[0]).cumsum(axis=2).std(axis=0, ddof=min(len(demand) - 1, 1))
