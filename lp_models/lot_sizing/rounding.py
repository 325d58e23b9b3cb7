"""Rounding an LP's plan into one that can be carried out.

That is in whole lots and full vehicles, with the supplies that those need, the oldest goods first,
and no customer turned away from a stocked shelf.
"""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.lot_sizing.loading import Loader
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.stopping import Stop


def round_schedule(lp: ScheduleLP, schedule: Schedule, stop: Stop) -> Schedule | None:
    """Round a schedule to whole lots. None if that breaks the constraints of a user's hook."""
    lot_sized = lp.problem.lot_sized
    if not lot_sized.any() and _ages_truly(lp, schedule) and not _saves_for_transfers(lp, schedule):
        return _serve_customers_first(lp, schedule, stop)
    with lp.restoring(lp.release[lot_sized]):
        wished, supplied = _round_upstream(lp, schedule, stop)
    for cautious in False, True:
        loader = Loader(lp, wished)
        if cautious:  # keeps to limits that only the LP knows
            loader.ceiling[lot_sized] = supplied[lot_sized]
        if rounded := solve_with_lots(lp, loader.fit(), stop):
            return rounded
    return None


def round_releases(lp: ScheduleLP, release: Floats, stop: Stop) -> Schedule | None:
    """The plan with these releases on the lot-sized routes, rounded where they are not whole."""
    schedule = solve_with_lots(lp, release, stop)
    return schedule and round_schedule(lp, schedule, stop)


def solve_with_lots(lp: ScheduleLP, release: Floats, stop: Stop) -> Schedule | None:
    """The best plan on this schedule in which the lot-sized routes release just this."""
    columns, amounts = lp.release[lp.problem.lot_sized], release[lp.problem.lot_sized]
    if (
        abs(amounts - amounts.clip(lp.matrix.lower[columns], lp.matrix.upper[columns])) > 1e-9
    ).any():
        return None
    lp.impose_counts(lp.charges.counts_for(release))
    with (
        lp.restoring(columns),
        lp.paying_for(release),
        lp.oldest_first(release),
        lp.customers_first(release),
    ):
        lp.simplex.set_bounds(columns, amounts, amounts)
        schedule = lp.solve_without_waste(stop)
    return schedule and _serve_customers_first(lp, schedule, stop)


def _round_upstream(lp: ScheduleLP, schedule: Schedule, stop: Stop) -> tuple[Floats, Floats]:
    """Round the deepest routes up, have the LP supply them if it can, and so on upstream."""
    problem, matrix = lp.problem, lp.matrix
    release = schedule.solution.values[lp.release]
    wishes, done = np.zeros_like(release), []
    reward = 10 * problem.periods * max(float(np.abs(matrix.cost).max()), 1e-6)
    lot_sized = np.flatnonzero(problem.lot_sized).tolist()
    deepest_first = sorted(lot_sized, key=lambda route: -problem.routes[route].depth)
    for _, group in groupby(deepest_first, key=lambda route: problem.routes[route].depth):
        routes = list(group)
        wishes[routes] = Loader(lp, release).round_freely(routes)[routes]
        done += routes
        release[done] = wishes[done]
        columns = lp.release[done]
        upper = np.minimum(wishes[done], matrix.upper[columns])
        lp.impose_counts(np.maximum(schedule.counts, lp.charges.counts_for(release)))
        lp.simplex.set_bounds(columns, np.minimum(matrix.lower[columns], upper), upper)
        lp.simplex.set_costs(columns, matrix.cost[columns] - reward)
        if solution := lp.simplex.solve(stop):
            release = solution.values[lp.release]
    return np.where(problem.lot_sized[:, np.newaxis], wishes, release), release


def _ages_truly(lp: ScheduleLP, schedule: Schedule) -> bool:
    """Whether it throws away just what would be left if the oldest goods went first."""
    if not lp.problem.expiring:
        return True
    values, balance = schedule.solution.values, lp.matrix.form.balance
    planned, true = values[lp.matrix.family("dated")], balance.follow(values[lp.release])[1].amounts
    expired = [part.place for parts in balance.shelves.waste.values() for part in parts]
    return bool(np.allclose(planned[expired], true[expired], rtol=1e-9, atol=1e-7))


def _saves_for_transfers(lp: ScheduleLP, schedule: Schedule) -> bool:
    held, unmet = lp.held_and_unmet(lp.problem.tempted_to_transfer)
    values = schedule.solution.values
    return bool((np.minimum(values[held], values[unmet]) > TOLERANCE).any())


def _serve_customers_first(lp: ScheduleLP, schedule: Schedule, stop: Stop) -> Schedule:
    """The schedule with every customer served who can be.

    An LP holds goods back where closing stock is worth more than a sale, or where it may not sell
    their date. No shop would.
    """
    problem, balance = lp.problem, lp.matrix.form.balance
    release = schedule.solution.values[lp.release]

    def shops(stocks: Iterable[int]) -> list[int]:
        """Those that no route draws on.

        Elsewhere, what is held back may be needed for a release.
        """
        return [s for s in stocks if not any(release[r].any() for r, _ in problem.routes_out[s])]

    dated = (stock for stock in problem.expiring if problem.stocks[stock].loses)
    losing = shops(sorted({*problem.tempted_to_withhold, *dated}))
    if not (losing or problem.expiring):
        return schedule
    columns, unmet = lp.matrix.columns("lost")[losing], balance.lost_sales(release)[losing]
    if (schedule.solution.values[columns] <= unmet + TOLERANCE).all() and not problem.expiring:
        return schedule
    if delaying := shops(problem.tempted_to_delay):
        columns = np.vstack([columns, lp.matrix.columns("backlog")[delaying]])
        unmet = np.vstack([unmet, balance.backlog(release)[delaying]])
    with (
        lp.restoring(lp.release),
        lp.restoring(columns),
        lp.paying_for(release),
        lp.oldest_first(release),
        lp.customers_first(release),
    ):
        lp.impose_counts(schedule.counts)
        lp.simplex.set_bounds(lp.release, release, release)
        lp.simplex.set_bounds(
            columns, lp.matrix.lower[columns], np.minimum(unmet, lp.matrix.upper[columns])
        )
        solution = lp.simplex.solve(stop)
    return schedule if solution is None else lp.schedule_of(solution)
