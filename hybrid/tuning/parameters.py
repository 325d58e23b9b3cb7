"""The cells of a set of rules that tuning may turn, as one vector."""

import numpy as np

from hybrid.tuning.objective import SampleObjective
from sim_models.arrays import Floats
from sim_models.network.rules import (
    COLUMNS,
    MAX_ORDER,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    SHARE,
    Rules,
)

_SHARE_SCALE = 0.2
_LEAST = {REORDER_POINT: 0.0, ORDER_UP_TO: -np.inf, MAX_ORDER: 0.0, QUANTITY: 1e-3, SHARE: 0.0}


class PolicyParameters:
    """A parameter is a filled cell, and a group is one column of one route.

    A reorder point that has a level is held as its distance under it, so the two move together.
    """

    def __init__(
        self, objective: SampleObjective, rules: Rules, periods: slice = slice(None)
    ) -> None:
        self.rules = rules.copy()
        filled = np.zeros(rules.cells.shape, dtype=bool)
        filled[:, periods, :SHARE] = ~np.isnan(rules.cells[:, periods, :SHARE])
        filled[:, :, REORDER_POINT] &= filled[:, :, ORDER_UP_TO]
        rivals = np.zeros((len(objective.network.stocks), objective.network.periods))
        np.add.at(rivals, objective.flows.stock, filled[:, :, ORDER_UP_TO])
        filled[:, :, SHARE] = filled[:, :, ORDER_UP_TO] & (rivals[objective.flows.stock] > 1)

        self.cells = np.flatnonzero(filled)
        routes, _, self.columns = np.nonzero(filled)
        self.group = np.unique(routes * len(COLUMNS) + self.columns, return_inverse=True)[1]
        self.members = np.bincount(self.group)
        self.groups = len(self.members)
        self._pooling = np.where(objective.network.has_fixed_cost[routes], 0.0, 0.5)
        self.scale = np.where(self.columns == SHARE, _SHARE_SCALE, objective.scale[routes])
        self._least = np.array([_LEAST[column] for column in range(SHARE + 1)])[self.columns]
        self._most = np.where(self.columns == SHARE, 1.0, np.inf)
        self._gaps = np.flatnonzero(self.columns == REORDER_POINT)
        self.start = self.as_cells(rules.cells[filled])

    def __len__(self) -> int:
        return len(self.cells)

    def totals(self, figures: Floats) -> Floats:
        """[group]"""
        return np.bincount(self.group, figures).astype(float)

    def pooled(self, squares: Floats) -> Floats:
        """Each parameter's mean square slope, drawn toward its group's where the periods are alike.

        A shortage is rare and dear. A parameter that had not met one yet would take its small slope
        for a large one, and drift down.
        """
        means = self.totals(squares) / self.members
        return squares + self._pooling * (means[self.group] - squares)

    def bounded(self, values: Floats) -> Floats:
        return np.minimum(np.maximum(values, self._least), self._most)

    def as_cells(self, values: Floats) -> Floats:
        """From parameters to cells along the last axis, and back: the change is its own inverse."""
        if not len(self._gaps):
            return values
        cells = values.copy()
        cells[..., self._gaps] = values[..., self._gaps + 1] - values[..., self._gaps]
        return cells

    def set(self, values: Floats) -> Rules:
        """The same Rules object each time."""
        self.rules.cells.put(self.cells, self.as_cells(values))
        return self.rules
