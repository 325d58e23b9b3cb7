"""Rules for periods that they were not written for."""

import numpy as np

from hybrid.scenario.common.periods import RECENT
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.rules import (
    COVER_PERIODS,
    FILL_LEVEL,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    Rules,
)

_ORDERING = [ORDER_UP_TO, QUANTITY, COVER_PERIODS, FILL_LEVEL]


def has_rule(cells: Floats) -> Flags:
    """For each set of cells along the last axis."""
    return (~np.isnan(cells[..., _ORDERING])).sum(axis=-1) > 0


def is_fixed(cells: Floats) -> Flags:
    """Whether the rule is a quantity that is ordered whatever the position."""
    return np.isnan(cells[..., REORDER_POINT]) & ~np.isnan(cells[..., QUANTITY])


def carried_on(rules: Rules, periods: int) -> Rules:
    """The rules over so many periods. Past their end, each route keeps its latest recent rule.

    A fixed plan goes on at its recent mean, since its last lot may be one for many periods.
    """
    recent = rules.cells[:, -RECENT:]
    later = recent[np.arange(len(recent)), -1 - _idle_at_end(recent)]
    planned = np.where(is_fixed(recent), recent[..., QUANTITY], 0.0)
    varied = is_fixed(later) & (np.ptp(planned, axis=1) > 0)
    later[varied, QUANTITY] = planned[varied].mean(axis=1)
    added = later[:, np.newaxis].repeat(max(periods - rules.cells.shape[1], 0), axis=1)
    return Rules(np.concatenate([rules.cells[:, :periods], added], axis=1))


def shifted(rules: Rules, periods: Ints) -> Rules:
    """The rules of these periods, counted from 0, which may lie past their end.

    Where a level gives way to no orders, as goods would come too late, that stays at the end.
    """
    routes, length = rules.share.shape
    idle = _idle_at_end(rules.cells)
    last = length - 1 - idle
    idle[is_fixed(rules.cells[np.arange(routes), last])] = 0
    wanted = np.tile(periods.clip(0, length), (routes, 1))
    wanted = np.where(idle[:, None] > 0, np.minimum(wanted, last[:, None]), wanted)
    remaining = np.arange(len(periods))[::-1]
    wanted = np.where(remaining < idle[:, None], length - 1 - remaining, wanted)
    return Rules(carried_on(rules, length + 1).cells[np.arange(routes)[:, None], wanted])


def _idle_at_end(cells: Floats) -> Ints:
    """[route]: the periods since the last one in which it may order; 0 if it never may."""
    ordering = has_rule(cells) & ~(is_fixed(cells) & (cells[..., QUANTITY] == 0))
    return ordering[:, ::-1].argmax(axis=1)
