"""Ordering rules: the cells of a `rules` table, for every route and period."""

from dataclasses import dataclass

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network.model import Network

COLUMNS = (
    "reorder_point",
    "order_up_to",
    "max_order",
    "quantity",
    "share",
    "cover_periods",
    "average_periods",
    "due_within",
    "can_order_point",
    "fill_level",
)
REORDER_POINT, ORDER_UP_TO, MAX_ORDER, QUANTITY, SHARE, COVER_PERIODS, AVERAGE_PERIODS = range(7)
DUE_WITHIN, CAN_ORDER_POINT, FILL_LEVEL = range(7, len(COLUMNS))


def _column(index: int) -> property:
    return property(lambda rules: rules.cells[:, :, index], doc="A writable [route, period] view.")


@dataclass(frozen=True, eq=False)
class Rules:
    """NaN is a blank cell. With no level, quantity or cover, a route orders nothing."""

    cells: Floats  # [route, period, column]

    reorder_point = _column(REORDER_POINT)
    order_up_to = _column(ORDER_UP_TO)
    max_order = _column(MAX_ORDER)
    quantity = _column(QUANTITY)
    share = _column(SHARE)
    cover_periods = _column(COVER_PERIODS)
    average_periods = _column(AVERAGE_PERIODS)
    due_within = _column(DUE_WITHIN)
    can_order_point = _column(CAN_ORDER_POINT)
    fill_level = _column(FILL_LEVEL)

    @classmethod
    def blank(cls, network: Network) -> "Rules":
        cells = np.full((len(network.routes), network.periods, len(COLUMNS)), np.nan)
        cells[:, :, SHARE] = 1.0
        return cls(cells)

    def copy(self) -> "Rules":
        return Rules(self.cells.copy())

    def check_fit(self, network: Network) -> None:
        if self.cells.shape != (len(network.routes), network.periods, len(COLUMNS)):
            raise ValueError("These rules were made for another network.")


@dataclass(frozen=True, eq=False)
class Changes:
    """Variants of one set of rules, which differ from it in the same few cells."""

    cells: Ints  # into the flattened cells
    values: Floats  # [variant, cell]

    def variant(self, rules: Rules, number: int) -> Rules:
        changed = rules.copy()
        changed.cells.flat[self.cells] = self.values[number]
        return changed
