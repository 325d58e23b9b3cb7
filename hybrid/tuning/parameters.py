"""Policy parameters: the cells of a set of rules that the tuning may change, as one vector."""

import numpy as np

from hybrid.tuning.objective import SampleObjective
from sim_models.arrays import Flags, Floats
from sim_models.network.rules import (
    AVERAGE_PERIODS,
    COLUMNS,
    COVER_PERIODS,
    FILL_LEVEL,
    KEEP,
    LEVELS,
    MAX_ORDER,
    ORDER_UP_TO,
    SHARE,
    USE_RATE,
    Rules,
)

_SHARE_SCALE, _BANK_SCALE = 0.2, 0.4  # the second is a part of the parameter itself
_POOLING = 0.5
_MOST_INFLATION = 2.0  # the largest share, under a random yield


class PolicyParameters:
    """The tunable cells of some rules. A parameter is a filled cell, and a group a route's column.

    A point or fill level beside an order_up_to is held as its distance under that level, so that
    they move together.
    """

    def __init__(
        self,
        objective: SampleObjective,
        rules: Rules,
        periods: slice = slice(None),
        routes: Flags | None = None,
    ) -> None:
        self._objective, self._rules = objective, rules.copy()
        free = _is_tunable(objective, rules)
        outside = np.ones(objective.network.periods, dtype=bool)
        outside[periods] = False
        free[:, outside] = False
        if routes is not None:
            free[~routes] = False

        self.cells = np.flatnonzero(free)
        self.route, _, self.column = np.nonzero(free)
        self.part = objective.parts.of_route[self.route]
        keys = self.route * len(COLUMNS) + self.column
        _, self.first_of_group, self.group = np.unique(keys, return_index=True, return_inverse=True)
        self.group_size = np.bincount(self.group)

        level_cell = self.cells - self.column + ORDER_UP_TO
        beside_a_level = free.ravel()[level_cell] & (self.column != ORDER_UP_TO)
        self.is_distance = beside_a_level & np.isin(self.column, LEVELS)
        self._distances = np.flatnonzero(self.is_distance)
        self._their_levels = np.searchsorted(self.cells, level_cell[self._distances])
        self.start = self.values_of(rules)
        self.is_amount = np.isin(self.column, [*LEVELS, MAX_ORDER, KEEP])
        self.scale = np.select(
            [self.is_amount, self.column == SHARE],
            [objective.scale[self.route], _SHARE_SCALE],
            _BANK_SCALE * np.maximum(self.start, 1.0),
        )
        signed = np.isin(self.column, LEVELS) & ~(self.is_distance & (self.column != FILL_LEVEL))
        self._least = np.where(signed, -np.inf, 1.0 * (self.column == AVERAGE_PERIODS))
        whole_share = np.where(objective.flows.yield_variation[self.route], _MOST_INFLATION, 1.0)
        self._most = np.where(self.column == SHARE, np.maximum(self.start, whole_share), np.inf)
        self._pooling = _POOLING * ~objective.network.has_fixed_cost[self.route]

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def groups(self) -> int:
        return len(self.group_size)

    @property
    def tuned_parts(self) -> Flags:
        return np.bincount(self.part, minlength=self._objective.parts.count) > 0

    def totals(self, figures: Floats) -> Floats:
        """[group]: the sum of a figure for each parameter."""
        return np.bincount(self.group, figures).astype(float)

    def pool(self, squares: Floats) -> Floats:
        """Each one's mean square gradient, drawn toward its group's where the periods are alike.

        A shortage is rare and dear. A parameter that had not met one yet would take its small
        gradient for a large one, and drift down.
        """
        means = self.totals(squares) / self.group_size
        return squares + self._pooling * (means[self.group] - squares)

    def clip_to_bounds(self, values: Floats) -> Floats:
        return np.minimum(np.maximum(values, self._least), self._most)

    def values_of(self, rules: Rules) -> Floats:
        return self.as_cells(rules.cells.take(self.cells))

    def as_cells(self, values: Floats) -> Floats:
        """Turn parameters into cells along the last axis, or back: it is its own inverse."""
        if not len(self._distances):
            return values
        cells = values.copy()
        cells[..., self._distances] = values[..., self._their_levels] - values[..., self._distances]
        return cells

    def working_rules(self, values: Floats) -> Rules:
        """The rules at these values, in the same object each time, which spares a copy for each
        step.
        """
        self._rules.cells.put(self.cells, self.as_cells(values))
        return self._rules

    def rules(self, values: Floats) -> Rules:
        """Rules to keep, in whole numbers where they must be."""
        whole = (self.column == AVERAGE_PERIODS) | (
            self.is_amount & self._objective.network.whole_units
        )
        cells = self.as_cells(values)
        self._rules.cells.put(self.cells, np.where(whole, cells.round(), cells))
        rules = self._rules.copy()
        lowest = np.nan_to_num(rules.reorder_point, nan=-np.inf)
        np.maximum(rules.can_order_point, lowest, out=rules.can_order_point)
        return rules


def _is_tunable(objective: SampleObjective, rules: Rules) -> Flags:
    """[route, period, column]: whether a cell can be tuned. Fixed quantities and lots cannot.

    A share splits an order among routes. It also damps the orders of a route whose goods expire,
    or whose yield is random, as the textbook's rules for those do.
    """
    free = np.zeros(rules.cells.shape, dtype=bool)
    for column in (*LEVELS, MAX_ORDER, COVER_PERIODS, AVERAGE_PERIODS, USE_RATE, KEEP):
        free[:, :, column] = ~np.isnan(rules.cells[:, :, column])
    sharing, stock = free[:, :, ORDER_UP_TO] & np.isnan(rules.due_within), objective.flows.stock
    sharing &= ~objective.network.rebalances[:, np.newaxis]
    rivals = np.zeros((len(objective.network.stocks), objective.network.periods))
    np.add.at(rivals, stock, sharing)
    damped = (objective.flows.yield_variation[:, np.newaxis] > 0) & (rules.share != 1)
    free[:, :, SHARE] = sharing & ((rivals[stock] > 1) | damped | free[:, :, USE_RATE])
    return free
