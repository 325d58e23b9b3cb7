"""Lot-sizing inequalities: true of every plan, but not of the MIP's relaxation, which they tighten.

An echelon's need from period k to t is met by its stock before k, or is short at t, or comes in
lots that arrive from k to t:  stock + short[t] + lot × arrivals[t] ≥ need[t].  As `arrivals` is a
whole number, these rows for several t combine into Günlük and Pochet's mixing inequalities. Without
a limit on the lot, they are the Wagner-Whitin form of the (l, S) inequalities. Waste only
adds to the need, so they hold with it; yields are in the echelons' weights and lots.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array, diags_array, vstack

from lp_models.arrays import Floats, Ints
from lp_models.model.echelons import Echelon, echelons
from lp_models.model.matrix import Matrix

SPAN = 12  # the most periods in one inequality
WORTHWHILE = 0.005  # the least violation, as a share of the need


@dataclass(frozen=True, eq=False)
class Cuts:
    """Inequalities of the form coefficients·x ≥ lower."""

    coefficients: csr_array
    lower: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Cuts") -> "Cuts":
        stacked = csr_array(vstack([self.coefficients, other.coefficients]))
        return Cuts(stacked, np.append(self.lower, other.lower))

    def binding(self, values: Floats) -> "Cuts":
        slack = self.coefficients @ values - self.lower
        kept = slack <= 1e-6 * (abs(self.coefficients) @ np.abs(values))
        return Cuts(self.coefficients[kept], self.lower[kept])


class LotSizing:
    """The separation routine, which finds the inequalities that a relaxed solution breaks.

    Each expression is a matrix with a row for each echelon and period, and a column for each
    variable, then one for a constant.
    """

    def __init__(self, matrix: Matrix) -> None:
        problem = matrix.form.problem
        self._matrix, self._periods = matrix, problem.periods
        found = list(echelons(problem))
        views = [_Stocks(matrix, buffered=False)]
        if matrix.form["piece"] or matrix.form["under_floor"]:
            views.append(_Stocks(matrix, buffered=True))
        opening, closing = (self._membership(found, before) for before in (True, False))
        self._stock = csr_array(vstack([opening @ view.above for view in views]))
        self._short = csr_array(vstack([closing @ view.below for view in views]))
        self._lost = csr_array(vstack([closing @ view.lost for view in views]))
        self._arrivals = csr_array(vstack([self._switches(found)] * len(views)))
        self._lot = np.tile(np.repeat([each.lot for each in found], self._periods), len(views))
        self._need = np.vstack([self._needs(found, view.need) for view in views])

    def broken_by(self, values: Floats) -> Cuts:
        values = np.append(values, 1.0)
        lot = np.minimum(self._lot, self._need.max(axis=1, initial=1.0))[:, np.newaxis]
        lots = np.ceil(self._need / lot - 1e-9)
        rest = np.where(lots > 0, self._need - (lots - 1) * lot, 0.0)
        missing = lots - self._ahead(self._arrivals @ values).cumsum(axis=1)
        short = self._ahead(self._short @ values) + self._ahead(self._lost @ values).cumsum(axis=1)
        steps, worth = _best_mix(rest, missing, short)
        broken = worth - self._stock @ values > WORTHWHILE * steps.sum(axis=1)
        rows = np.flatnonzero(broken & steps.any(axis=1))
        steps = steps[rows]
        later = np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]
        sides = csr_array(
            self._stock[rows]
            + self._spread(rows, np.sign(steps)) @ self._short
            + self._spread(rows, np.sign(later)) @ self._lost
            + self._spread(rows, later) @ self._arrivals
        )
        constants = sides[:, [-1]].toarray().ravel()
        return Cuts(sides[:, :-1], (steps * lots[rows]).sum(axis=1) - constants)

    def _ahead(self, figures: Floats) -> Floats:
        """[echelon and period, span]: the figures of that period and the next ones."""
        padded = np.pad(figures.reshape(-1, self._periods), ((0, 0), (0, SPAN - 1)))
        return sliding_window_view(padded, SPAN, axis=1).reshape(-1, SPAN)

    def _spread(self, rows: Ints, weights: Floats) -> csr_array:
        cut, ahead = np.nonzero(weights)
        entries = weights[cut, ahead], (cut, rows[cut] + ahead)
        return csr_array(entries, shape=(len(rows), len(self._lot)))

    def _membership(self, found: list[Echelon], before: bool) -> csr_array:
        """The matrix from stocks and periods to echelons and periods: at the close, or the one
        before.
        """
        periods, entries = self._periods, []
        for number, echelon in enumerate(found):
            for member in echelon.members:
                for period in range(periods):
                    own = period + member.lag
                    if before and not 0 < own < periods:
                        continue
                    column = member.stock * periods + min(own - before, periods - 1)
                    entries.append((number * periods + period, column, member.weight))
        stocks = len(self._matrix.form.problem.stocks)
        return _sparse(entries, (len(found) * periods, stocks * periods))

    def _switches(self, found: list[Echelon]) -> csr_array:
        problem, periods = self._matrix.form.problem, self._periods
        setups, trips = self._matrix.columns("setup"), self._matrix.columns("trips")
        entries = set()
        for number, echelon in enumerate(found):
            for route in echelon.routes:
                lane = problem.routes[route].lane
                columns = setups[route] if lane is None else trips[lane]
                for column, due in zip(columns, problem.arrival[route], strict=True):
                    if due < periods:
                        entries.add((number * periods + due, column, 1.0))
        return _sparse(sorted(entries), (len(found) * periods, len(self._matrix.cost) + 1))

    def _needs(self, found: list[Echelon], so_far: Floats) -> Floats:
        """[echelon and period, span]: the need from that period on; 0 past the end."""
        periods = self._periods
        first = np.arange(periods)[:, np.newaxis]
        after = first + np.arange(1, SPAN + 1)
        needs = np.zeros((len(found), periods, SPAN))
        for need, echelon in zip(needs, found, strict=True):
            for member in echelon.members:
                ends = (np.minimum(each + member.lag, periods) for each in (after, first))
                need += member.weight * np.subtract(*(so_far[member.stock, end] for end in ends))
        return np.where(after <= periods, np.maximum(needs, 0.0), 0.0).reshape(-1, SPAN)


class _Stocks:
    """Each stock and period's amounts above and below an aim, and its need to reach the aim.

    The aim is 0, or if `buffered`, the stock's floor or its level of least risk.
    """

    def __init__(self, matrix: Matrix, buffered: bool) -> None:
        self._matrix = matrix
        self.above, self.below = self._variables("on_hand"), self._variables("backlog")
        self.lost = self._variables("lost") + self._variables("unsupplied")
        need = -matrix.form.balance.without_releases.cumsum(axis=1)
        if buffered:
            need += self._aim_at_buffers().reshape(need.shape)
        self.need = np.pad(need, ((0, 0), (1, 0)))  # [stock, periods passed]

    def _aim_at_buffers(self) -> Floats:
        matrix = self._matrix
        risk, floor = matrix.rows("risk").ravel(), matrix.rows("floor").ravel()
        rows = np.where(risk >= 0, risk, floor)
        at_risk, floored, plain = (
            diags_array(1.0 * which) for which in (risk >= 0, (risk < 0) & (floor >= 0), rows < 0)
        )
        aims = np.where(rows >= 0, matrix.row_lower[rows], 0.0)
        terms = matrix.coefficients[rows]
        terms.resize(self.above.shape)
        others = terms - self.above + self.below
        constant = _sparse(
            [(row, terms.shape[1] - 1, a) for row, a in enumerate(aims)], terms.shape
        )
        self.above = (
            plain @ self.above + at_risk @ (-others).maximum(0) + floored @ (terms - constant)
        )
        self.below = plain @ self.below + (at_risk + floored) @ others.maximum(0)
        return aims

    def _variables(self, name: str) -> csr_array:
        columns = self._matrix.columns(name).ravel()
        rows = np.flatnonzero(columns >= 0)
        shape = len(columns), len(self._matrix.cost) + 1
        return csr_array((np.ones(len(rows)), (rows, columns[rows])), shape=shape)


def _best_mix(rest: Floats, missing: Floats, short: Floats) -> tuple[Floats, Floats]:
    """For each row, the chain of rising `rest` with the greatest sum of step × missing − short.

    Gives each period's step, 0 if it is not in the chain, and that sum.
    """
    rows, order = np.arange(len(rest)), np.argsort(rest, axis=1, kind="stable")
    rest, missing, short = (
        np.pad(np.take_along_axis(each, order, axis=1), ((0, 0), (1, 0)))
        for each in (rest, missing, short)
    )
    worth, previous = np.zeros(rest.shape), np.zeros(rest.shape, dtype=np.int64)
    for at in range(1, SPAN + 1):
        step = rest[:, [at]] - rest[:, :at]
        gains = np.where(
            step > 1e-6 * rest[:, [at]], worth[:, :at] + step * missing[:, [at]], -np.inf
        )
        previous[:, at], worth[:, at] = gains.argmax(axis=1), gains.max(axis=1) - short[:, at]
    steps, link = np.zeros(order.shape), worth.argmax(axis=1)
    while (live := rows[link > 0]).size:
        before = previous[live, link[live]]
        steps[live, order[live, link[live] - 1]] = rest[live, link[live]] - rest[live, before]
        link[live] = before
    return steps, worth.max(axis=1)


def _sparse(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> csr_array:
    rows, columns, values = np.array(entries, dtype=float).reshape(-1, 3).T
    return csr_array((values, (rows.astype(np.int64), columns.astype(np.int64))), shape=shape)
