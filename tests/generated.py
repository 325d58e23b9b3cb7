"""Small arbitrary networks and rules for property tests. A seed always gives the same one."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from sim_models.distributions import FAMILIES, Distribution, ForecastErrors
from sim_models.network.model import (
    Lane,
    Network,
    OrderCalendar,
    Outage,
    Resource,
    Route,
    Site,
    Stock,
)
from sim_models.network.rules import Rules


def generate(seed, *, random=True, plannable=False, further=True):
    """A network of three to five sites, whose lanes lead from earlier sites to later ones.

    `random`: demand and delays vary.
    `plannable`: no lead_time_per_unit, and no stock with both customers and routes out.
    `further`: pallets, rounding down, full vehicles and demand history.
    """
    return _Generator(seed, random, plannable, further).network()


def any_rules(network, seed, further=True):
    """Rules of every form, steady on some routes and changing by period on the others."""
    dice = Random(f"rules {seed}")
    rules = Rules.blank(network)
    for route in range(len(network.routes)):
        steady = _rule(dice, further) if dice.random() < 0.6 else None
        for period in range(network.periods):
            for column, value in (steady or _rule(dice, further)).items():
                getattr(rules, column)[route, period] = value
    return rules


def elaborated(network, seed):
    """The network with some of: whole units, fair shares, outages, forecasts, customers' orders,
    waiting orders, a run-out, and a business that goes on."""
    dice, periods = Random(f"elaborated {seed}"), network.periods
    whole_units = dice.random() < 0.5

    def sometimes(value, otherwise, chance=0.3):
        return value if dice.random() < chance else otherwise

    def amounts(count):
        return tuple(sometimes(dice.randint(1, 12), 0.0, 0.6) for _ in range(count))

    def stock(plain):
        if plain.vendor:
            return plain
        if plain.demand and dice.random() < 0.4:
            errors = ForecastErrors(np.array([0, 0.5, 1, 1.1, 2.4]), whole_units)
            means = [each.mean for each in plain.demand]
            demand = tuple(Distribution("forecast", m, 0.8 * m, errors=errors) for m in means)
            lasting = dice.choice([0, 0.6])
            plain = replace(plain, demand=demand, persistence=lasting, correlation=lasting / 2)
        if plain.demand:
            plain = replace(plain, booked=sometimes(amounts(periods), ()), overdue=sometimes(4, 0))
        return replace(plain, fair_share=dice.random() < 0.8, later_receipts=sometimes(6, 0))

    groups = [("lane", routes) for routes in network.lane_routes]
    groups += [("resource", routes) for routes in network.resource_routes]
    outages = [
        Outage(kind, str(number), routes, **terms)
        for number, (kind, routes) in enumerate(groups)
        for terms in ({"closed": (1, 2, periods - 1)}, {"chance": 0.2, "duration": 2.5})
        if dice.random() < 0.2
    ]
    return replace(
        network,
        stocks=tuple(map(stock, network.stocks)),
        routes=tuple(
            replace(route, waiting=sometimes(amounts(dice.randint(1, 3)), ()))
            for route in network.routes
        ),
        outages=tuple(outages),
        whole_units=whole_units,
        continues=dice.random() < 0.5,
        run_out=sometimes(2, 0),
    )


def with_terms(network, seed):
    """The network with some of a buyer's terms: price breaks, minimum order values, order days,
    frozen periods, firm orders and whole lots."""
    dice = Random(f"terms {seed}")

    def sometimes(value, otherwise, chance=0.35):
        return value if dice.random() < chance else otherwise

    def stock(plain):
        if not plain.vendor:
            return plain
        prices = tuple(price + 2 for price in plain.supply_cost)
        breaks = ((dice.randint(8, 20), 1.5), (dice.randint(25, 40), 1.2))
        return replace(plain, supply_cost=prices, price_breaks=breaks[: dice.randint(0, 2)])

    def route(plain):
        calendar = OrderCalendar(
            weekdays=sometimes((0, 2, 3, 5), (), 0.2),
            every=sometimes(2, 1, 0.2),
            last=sometimes(network.periods - 3, None, 0.1),
            frozen=sometimes(1, 0, 0.15),
        )
        firm = ((dice.randrange(network.periods), dice.choice([0, 7, 20])),)
        return replace(
            plain,
            calendar=calendar,
            firm_orders=sometimes(firm, (), 0.25),
            whole_lots=dice.random() < 0.5,
        )

    def lane(plain):
        return replace(plain, min_order_value=sometimes(dice.randint(20, 90), 0, 0.5))

    return replace(
        network,
        stocks=tuple(map(stock, network.stocks)),
        routes=tuple(map(route, network.routes)),
        lanes=tuple(map(lane, network.lanes)),
    )


def rules_of_every_family(network, seed):
    """As `any_rules`, and some have a due_within, a can_order_point or a fill_level."""
    dice, rules = Random(f"families {seed}"), any_rules(network, seed)
    for route in range(len(network.routes)):
        periods = slice(dice.choice([0, 0, 3]), None)
        if dice.random() < 0.35:
            rules.due_within[route, periods] = dice.choice([0, 1, 2])
        if dice.random() < 0.4:
            rules.reorder_point[route, periods] = rules.order_up_to[route, periods] - 14
            rules.can_order_point[route, periods] = rules.order_up_to[route, periods] - 3
        if dice.random() < 0.35:
            rules.fill_level[route, periods] = dice.uniform(30, 90)
    return rules


def _rule(dice, further):
    level, lot = dice.randint(15, 70), round(dice.uniform(3, 25), 1)
    forms = [
        {},
        {"quantity": lot},
        {"order_up_to": level},
        {"order_up_to": level, "max_order": lot},
        {"order_up_to": level, "reorder_point": level - lot},
        {"quantity": lot, "reorder_point": level - 20},
    ]
    if further:
        bank = {"cover_periods": dice.choice([2, 3.5, 6]), "average_periods": dice.randint(1, 6)}
        forms += [bank, {**bank, "max_order": lot}]
    return {**dice.choice(forms), "share": dice.choice([1, 1, 0.4])}


class _Generator:
    def __init__(self, seed, random, plannable, further):
        self.dice = Random(seed)
        self.random, self.plannable, self.further = random, plannable, further
        self.periods = self.dice.randint(4, 7) if plannable else self.dice.randint(6, 14)
        self.sites = [f"Site {number}" for number in range(self.dice.randint(3, 5))]
        self.products = {name: self.product() for name in "ABC"}
        self.stocks, self.index = [], {}
        self.lanes, self.routes, self.resources = [], [], []

    def network(self):
        for site in self.sites:
            for product in self.dice.sample(list(self.products), self.dice.randint(2, 3)):
                self.index[site, product] = len(self.stocks)
                self.stocks.append(self.stock(site, product))
        for number, destination in enumerate(self.sites[1:], 1):
            for origin in self.dice.sample(self.sites[:number], min(number, self.some(2) or 1)):
                self.add_lane(origin, destination)
        for site in self.sites[1:]:
            self.add_processes(site)
        self.add_customers()
        limits = [Site(site, self.dice.randint(10, 60), self.price(2)) for site in self.sites]
        parts = self.stocks, self.routes, self.lanes, self.resources, limits[1::2]
        return Network(self.periods, *map(tuple, parts))

    def some(self, value, chance=0.4):
        return value if self.dice.random() < chance else 0

    def price(self, most):
        return round(self.dice.uniform(0.1, most), 2)

    def series(self, low, high):
        return tuple(float(self.dice.randint(low, high)) for _ in range(self.periods))

    def distribution(self, mean, family):
        if not self.random:
            return Distribution("normal", mean)
        if family == "empirical":
            return Distribution.empirical([0, mean, 2 * mean + 1], [1, 3, 1])
        return Distribution.of(family, mean, 1.2 * math.sqrt(mean))

    def family(self):
        return self.dice.choice([*FAMILIES, "empirical"])

    def product(self):
        if self.further and self.dice.random() < 0.5:
            pallet = self.dice.choice([3, 4, 7])
            return {"pallet": pallet, "size": 1 / pallet, "case": 12}
        return {"size": self.dice.choice([0.5, 1, 1, 2])}

    def stock(self, site, product):
        stock = Stock(site, product, **self.products[product])
        source = site == self.sites[0]
        if source and self.dice.random() < 0.6:
            return replace(stock, vendor=True, supply_cost=self.series(0, 3))
        if source or self.dice.random() < 0.1:
            stock = replace(stock, supply=self.series(0, 30), supply_cost=self.series(0, 3))
        receipts = tuple(self.some(amount, 0.2) for amount in self.series(1, 15))
        return replace(
            stock,
            initial=self.some(self.dice.randint(1, 40), 0.7),
            holding_cost=self.price(1.5),
            final_stock=self.some(10, 0.3),
            final_shortage_cost=self.some(self.price(9)),
            receipts=self.some(receipts, 0.3) or (),
            history=(self.further and self.some(self.series(0, 15)[:4])) or (),
        )

    def lead_time(self):
        mean = self.dice.choice([0, 0, 1, 1, 1.5, 2.4])
        return self.distribution(mean, self.family()) if mean else Distribution()

    def lot_sizes(self, stock, palletized=False):
        pallet = self.stocks[stock].pallet
        multiple = pallet if pallet and self.some(1, 0.9 if palletized else 0.4) else self.some(5)
        return {
            "min_order": self.some(8, 0.2),
            "order_multiple": multiple,
            "round_down": bool(self.further and multiple and self.some(1)),
        }

    def add_lane(self, origin, destination):
        shared = [p for s, p in self.index if s == destination and (origin, p) in self.index]
        only = self.some(self.dice.choice(shared), 0.25) or None
        vehicle = self.some(self.dice.choice([3, 6, 10]), 0.5)
        lane = Lane(
            f"{origin}>{destination}",
            origin,
            destination,
            only,
            capacity=self.some(self.dice.randint(8, 30)) or math.inf,
            fixed_cost=self.some(self.price(20), 0.6),
            vehicle_size=vehicle,
            full_vehicles=bool(self.further and vehicle and self.some(1, 0.6)),
        )
        terms = {
            "lead_time": self.lead_time(),
            "unit_cost": self.some(self.price(2)),
            "transit_cost": self.some(self.price(0.5)),
        }
        for product in [only] if only else shared:
            stock, source = self.index[destination, product], self.index[origin, product]
            lots = self.lot_sizes(stock, lane.full_vehicles)
            self.routes.append(
                Route(lane.name, stock, ((source, 1.0),), len(self.lanes), **terms, **lots)
            )
        self.lanes.append(lane)

    def add_processes(self, site):
        """Later letters are made from earlier ones, so there is no circle."""
        here = [self.index[site, p] for p in self.products if (site, p) in self.index]
        for number, stock in enumerate(here):
            if self.dice.random() < 0.55:
                continue
            components = [each for each in here[:number] if self.some(1, 0.8)]
            self.routes.append(
                Route(
                    "make",
                    stock,
                    tuple((each, self.dice.choice([0.5, 1, 2])) for each in components),
                    resource=self.resource() if self.some(1, 0.75) else None,
                    lead_time=self.lead_time(),
                    lead_time_per_unit=0 if self.plannable else self.some(0.05),
                    unit_cost=self.some(self.price(3)),
                    unit_time=self.dice.choice([0, 0.5, 1, 1, 2]),
                    setup_time=self.some(4),
                    setup_cost=self.some(self.price(25)),
                    **self.lot_sizes(stock),
                )
            )

    def resource(self):
        if not self.resources or self.some(1):
            capacity = tuple(self.some(time, 0.9) for time in self.series(5, 35))
            name = f"Line {len(self.resources)}"
            self.resources.append(Resource(name, capacity, self.series(0, 8), self.series(1, 3)))
        return len(self.resources) - 1

    def add_customers(self):
        drawn_on = {source for route in self.routes for source, _ in route.inputs}
        for number, stock in enumerate(self.stocks):
            if stock.vendor or (number in drawn_on and (self.plannable or self.some(1, 0.7))):
                continue
            lost, family = bool(self.some(1)), self.family()
            self.stocks[number] = replace(
                stock,
                demand=tuple(self.distribution(mean, family) for mean in self.series(0, 14)),
                lost_sales=lost,
                shortage_cost=4 + self.price(20),
                initial=stock.initial or (0 if lost else -self.some(6)),
            )
