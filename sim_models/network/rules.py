"""Ordering rules: the cells of a `rules` table, for every route and period."""

from dataclasses import dataclass

import numpy as np

from sim_models.arrays import Flags, Floats, Ints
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
    "use_rate",
    "keep",
)
REORDER_POINT, ORDER_UP_TO, MAX_ORDER, QUANTITY, SHARE, COVER_PERIODS, AVERAGE_PERIODS = range(7)
DUE_WITHIN, CAN_ORDER_POINT, FILL_LEVEL, USE_RATE, KEEP = range(7, len(COLUMNS))
LEVELS = REORDER_POINT, ORDER_UP_TO, CAN_ORDER_POINT, FILL_LEVEL  # the cells that are positions
RECENT = 13  # the last periods of a horizon, which carry on past its end


def _column(index: int) -> property:
    return property(lambda rules: rules.cells[:, :, index], doc="A writable [route, period] view.")


@dataclass(frozen=True, eq=False)
class Rules:
    """A rule for each route and period.

    NaN is blank; with no level, quantity or cover, none is ordered.
    """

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
    use_rate = _column(USE_RATE)
    keep = _column(KEEP)

    @classmethod
    def blank(cls, network: Network) -> "Rules":
        return cls.blank_for(len(network.routes), network.periods)

    @classmethod
    def blank_for(cls, routes: int, periods: int) -> "Rules":
        cells = np.full((routes, periods, len(COLUMNS)), np.nan)
        cells[:, :, SHARE] = 1.0
        return cls(cells)

    def copy(self) -> "Rules":
        return Rules(self.cells.copy())

    def by_column(self, route: int, period: int) -> dict[str, float]:
        """One rule, as a row of the table."""
        return dict(zip(COLUMNS, self.cells[route, period].tolist(), strict=True))

    def check_fit(self, network: Network) -> None:
        if self.cells.shape != (len(network.routes), network.periods, len(COLUMNS)):
            raise ValueError("These rules were made for another network.")

    @property
    def has_rule(self) -> Flags:
        """[route, period]: whether there is a rule, be it only a fill level or a quantity of 0."""
        sizes = [self.order_up_to, self.quantity, self.cover_periods, self.fill_level]
        return ~np.isnan(np.fmax.reduce(sizes))

    @property
    def is_fixed(self) -> Flags:
        """[route, period]: whether the rule is a quantity that is ordered whatever the position."""
        return np.isnan(self.reorder_point) & ~np.isnan(self.quantity)

    @property
    def orders_alone(self) -> Flags:
        """[route, period]: whether the rule can set off an order, and not just fill a vehicle."""
        has_level = ~np.isnan(np.fmax(self.order_up_to, self.cover_periods))
        return (has_level & (self.max_order != 0) | (self.quantity > 0)) & (self.share != 0)

    @property
    def may_order(self) -> Flags:
        """[route, period]: whether the rule can order anything, alone or to fill a vehicle."""
        return self.orders_alone | ~np.isnan(self.fill_level)

    def carried_on(self, periods: int) -> "Rules":
        """The rules over so many periods. Past their end, each route keeps its latest recent rule.

        A fixed plan goes on at its recent mean, since its last lot may be one for many periods.
        """
        recent = Rules(self.cells[:, -RECENT:])
        latest = np.arange(len(self.cells)), -1 - recent._idle_at_end
        later, planned = recent.cells[latest], np.where(recent.is_fixed, recent.quantity, 0.0)
        varied = recent.is_fixed[latest] & (np.ptp(planned, axis=1) > 0)
        later[varied, QUANTITY] = planned[varied].mean(axis=1)
        added = later[:, np.newaxis].repeat(max(periods - self.cells.shape[1], 0), axis=1)
        return Rules(np.concatenate([self.cells[:, :periods], added], axis=1))

    def shifted(self, periods: Ints) -> "Rules":
        """The rules of these periods, counted from 0, which may lie past their end.

        Where a level gives way to no orders, as goods would come too late, that stays at the end.
        """
        routes, length = self.share.shape
        idle = self._idle_at_end
        last = length - 1 - idle
        idle[self.is_fixed[np.arange(routes), last]] = 0
        wanted = np.tile(periods.clip(0, length), (routes, 1))
        wanted = np.where(idle[:, None] > 0, np.minimum(wanted, last[:, None]), wanted)
        remaining = np.arange(len(periods))[::-1]
        wanted = np.where(remaining < idle[:, None], length - 1 - remaining, wanted)
        return Rules(self.carried_on(length + 1).cells[np.arange(routes)[:, None], wanted])

    @property
    def _idle_at_end(self) -> Ints:
        """[route]: the periods since the last one in which it may order; 0 if it never may."""
        return self.may_order[:, ::-1].argmax(axis=1)


@dataclass(frozen=True, eq=False)
class Changes:
    """Variants of one set of rules, which differ from it in the same few cells."""

    cells: Ints  # into the flattened cells
    values: Floats  # [variant, cell]

    def variant(self, rules: Rules, number: int) -> Rules:
        changed = rules.copy()
        changed.cells.flat[self.cells] = self.values[number]
        return changed
