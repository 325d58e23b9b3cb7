"""Networks small enough to follow by hand, built without tables."""

import numpy as np

from sim_models.distributions import Distribution
from sim_models.network.model import Lane, Network, Resource, Route, Site, Stock
from sim_models.network.rules import Rules

_LANE_TERMS = ("capacity", "fixed_cost", "vehicle_size", "full_vehicles", "min_order_value")


class Sketch:
    """A stock is named `Site` or `Site/Product`. A figure over periods is a list, or one number."""

    def __init__(self, periods):
        self.periods, self.index = periods, {}
        self.stocks, self.routes, self.lanes, self.resources, self.sites = [], [], [], [], []
        self.cells = []

    def stock(self, name, **terms):
        site, _, product = name.partition("/")
        for key in {"supply", "supply_cost", "receipts", "demand"} & set(terms):
            terms[key] = self._series(terms[key])
        terms["demand"] = tuple(map(_distribution, terms.get("demand", ())))
        self.index[name] = len(self.stocks)
        self.stocks.append(Stock(site, product or "Item", **terms))
        return self

    def vendor(self, name="Vendor", **terms):
        return self.stock(name, vendor=True, **terms)

    def site(self, name, capacity, overflow_cost):
        self.sites.append(Site(name, capacity, overflow_cost))
        return self

    def resource(self, name, capacity, overtime=0, overtime_cost=0):
        self.resources.append(
            Resource(name, *map(self._series, (capacity, overtime, overtime_cost)))
        )
        return self

    def lane(self, origin, destination, rule, **terms):
        """Routes between the same two sites share the lane that the first of them describes."""
        ends = origin.partition("/")[0], destination.partition("/")[0]
        name, names = ">".join(ends), [lane.name for lane in self.lanes]
        shared = {key: terms.pop(key) for key in _LANE_TERMS if key in terms}
        if name not in names:
            self.lanes.append(Lane(name, *ends, **shared))
        lane = [*names, name].index(name)
        return self._route(name, destination, {origin: 1}, rule, lane=lane, **terms)

    def process(self, product, components, rule, **terms):
        return self._route("make", product, components, rule, **terms)

    def build(self):
        parts = self.stocks, self.routes, self.lanes, self.resources, self.sites
        network = Network(self.periods, *map(tuple, parts))
        rules = Rules.blank(network)
        for route, rule in enumerate(self.cells):
            for column, value in rule.items():
                getattr(rules, column)[route] = np.array(value, float)
        return network, rules

    def _route(self, name, stock, inputs, rule, lead_time=0, **terms):
        links = tuple((self.index[source], quantity) for source, quantity in inputs.items())
        self.routes.append(
            Route(name, self.index[stock], links, lead_time=_distribution(lead_time), **terms)
        )
        self.cells.append(rule)
        return self

    def _series(self, figure):
        return tuple(figure) if isinstance(figure, list) else (figure,) * self.periods


def _distribution(figure):
    return figure if isinstance(figure, Distribution) else Distribution("normal", figure)
