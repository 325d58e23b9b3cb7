"""A network's rules as the variables of a search, with bounds from its flows.

A variable stands for one cell of a route's rule in every period. Where the rules change from
period to period it is their mean, and a search moves them all together.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.policies.flows import Flows
from hybrid.policies.textbook import derived_rules, protection_demand
from hybrid.search.problem.variables import Integer, Point, Real, Variable
from hybrid.systems.base import SearchSpace
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Network
from sim_models.network.rules import Rules

_DEVIATIONS = 4.0  # of the need that an order covers: how far a level may move from its start
_REACH_AROUND = 0.35  # the part of that which is left around an earlier run's rules
_KINDS = ("level", "lot", "scale", "share", "cover_periods", "average_periods")
_LEVEL, _LOT, _SCALE, _SHARE, _COVER, _AVERAGE = range(len(_KINDS))


def search_space(network: Network, rules: Rules, around: bool) -> SearchSpace:
    base = rules if around else _add_idle_routes(network, rules)
    bounds = _Bounds(network, base, _REACH_AROUND if around else 1.0)
    variables: dict[str, Variable] = {}
    starts, places = np.zeros((len(_KINDS), len(network.routes))), []
    for route in range(len(network.routes)):
        site, product, name = network.route_key(route)
        several = len(network.all_routes_into[network.routes[route].stock]) > 1
        for kind, variable in bounds.of(route).items():
            label = f"{_KINDS[kind]}[{site}/{product}{f'/{name}' if several else ''}]"
            if label in variables:
                label += f" {route + 1}"
            variables[label] = variable
            starts[kind, route] = variable.start
            places.append(kind * len(network.routes) + route)
    return SearchSpace(variables, _RulesAtPoint(base, starts, np.array(places, int)))


def _only_fills(rules: Rules) -> Flags:
    """[route, period]: whether the rule has a fill level, and no order of its own."""
    return rules.may_order & ~rules.orders_alone & np.isnan(rules.order_up_to)


def _add_idle_routes(network: Network, rules: Rules) -> Rules:
    """The rules, with a textbook one at a share of 0 for each idle route, which a search
    may open."""
    idle = ~rules.has_rule.any(axis=1)
    completed = rules.copy()
    completed.cells[idle] = derived_rules(network).cells[idle]
    lead_times = network.whole_lead_times()
    for route in np.flatnonzero(idle & network.rebalances):
        lead_time, stock = lead_times[route], network.route_stock[route]
        completed.order_up_to[route] = (lead_time + 1) * network.mean_flow[stock]
        completed.due_within[route] = lead_time
    completed.share[idle & completed.has_rule.any(axis=1)] = 0.0
    return completed


class _Bounds:
    """The variables of each route, with their ranges."""

    def __init__(self, network: Network, rules: Rules, reach: float) -> None:
        self.flows = Flows(network)
        self._network, self._rules, self._reach = network, rules, reach
        self._has_rule, self._only_fills = rules.has_rule, _only_fills(rules)
        self._protection_sd = protection_demand(self.flows)[1]
        self._lots = network.brings(self.flows.lot)

    def of(self, route: int) -> dict[int, Variable]:
        rules, stock, when = self._rules, self.flows.stock[route], self._has_rule[route]
        if not when.any():
            return {}
        need, lot = self.flows.requirement[stock], self._lots[stock]
        reorder_point, up_to = rules.reorder_point[route], rules.order_up_to[route]
        found: dict[int, Variable] = {}
        levels = np.where(np.isnan(reorder_point), up_to, reorder_point)
        fills = self._only_fills[route]
        if (level := _mean(np.where(fills, rules.fill_level[route], levels))) is not None:
            reach = _DEVIATIONS * self._protection_sd[stock] + (need + lot) / 2
            found[_LEVEL] = self._real(level, max(reach, abs(level) / 2), least=-need)
        if (gap := _mean(up_to - reorder_point)) is not None:
            found[_LOT] = self._real(gap, max(gap, lot, need), least=0.0)
        if _mean(rules.quantity[route]):
            found[_SCALE] = self._real(1.0, 0.5, least=0.0)
        if (cover := _mean(rules.cover_periods[route])) is not None:
            found[_COVER] = self._real(cover, max(cover, self.flows.delay[route] + 2), least=0.0)
        if (periods := _mean(rules.average_periods[route])) is not None:
            start, reach = round(periods), max(round(self._reach * periods), 1)
            found[_AVERAGE] = Integer(max(start - reach, 1), start + 2 * reach, start)
        if fills[when].all():  # a share has no bearing on filling a vehicle
            return found
        share = float(rules.share[route, when].mean())
        if share == 0 or self._has_rule[self.flows.stock == stock].any(axis=1).sum() > 1:
            found[_SHARE] = self._real(share, 1.0, least=0.0, most=1.0)
        return found

    def _real(self, start: float, reach: float, least: float, most: float = np.inf) -> Real:
        low, high = max(start - self._reach * reach, least), min(start + self._reach * reach, most)
        return Real(float(min(low, start)), float(max(high, start)), start)


def _mean(cells: Floats) -> float | None:
    given = cells[~np.isnan(cells)]
    return float(given.mean()) if len(given) else None


@dataclass(frozen=True)
class _RulesAtPoint:
    """The function from a point to rules. The point's values come in the order of `places`."""

    base: Rules
    starts: Floats  # [kind, route]
    places: Ints  # into the flattened starts

    def __call__(self, point: Point) -> Rules:
        values = self.starts.copy()
        values.flat[self.places] = list(point.values())
        level, lot, scale, share, cover, average = (values - self.starts)[:, :, None]
        rules = self.base.copy()
        fill = level * _only_fills(rules)
        rules.fill_level[:] += fill
        rules.can_order_point[:] += fill
        rules.reorder_point[:] += level
        rules.order_up_to[:] = np.maximum(
            rules.order_up_to + level + lot, np.nan_to_num(rules.reorder_point, nan=-np.inf)
        )
        rules.quantity[:] *= 1 + scale
        rules.share[:] = np.maximum(rules.share + share, 0.0)
        rules.cover_periods[:] = np.maximum(rules.cover_periods + cover, 0.0)
        rules.average_periods[:] = np.maximum(rules.average_periods + average, 1.0)
        return rules
