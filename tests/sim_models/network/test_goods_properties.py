"""What holds on any network with goods that expire, are lost, or move sideways."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sim_models.network.sample_paths import path_source
from sim_models.network.simulation import advance, observe, simulate, trace
from tests.engines import assert_engines_agree, continuous, gradient_and_differences
from tests.generated import any_rules, elaborated, generate, rules_of_every_family, with_terms
from tests.goods import with_allowances, with_goods


def every_family(network, seed):
    return with_allowances(rules_of_every_family(network, seed), seed)


@pytest.mark.parametrize("seed", range(40))
def test_the_engines_agree(seed):
    network = with_goods(generate(seed), seed)
    assert_engines_agree(network, seed, lambda n, s: with_allowances(any_rules(n, s), s))
    elaborate = with_goods(with_terms(elaborated(generate(seed), seed), seed), seed)
    assert_engines_agree(elaborate, seed, every_family)


def smooth_goods(seed, lanes_back):
    """With no ties between lots, and no setup times."""
    network, dice = continuous(seed)[0], np.random.default_rng(seed)
    goods = with_goods(network, seed)
    routes = [
        replace(r, further_loads=tuple(each._replace(setup_time=0) for each in r.further_loads))
        for r in goods.routes
    ]
    if not lanes_back:
        goods, routes = replace(goods, lanes=network.lanes), routes[: len(network.routes)]
    goods = replace(goods, routes=tuple(routes), continues=seed % 2 == 0)
    rules = with_allowances(any_rules(goods, seed, further=False), seed)
    rules.reorder_point[:] = np.nan
    rules.cells[:] *= dice.uniform(0.9, 1.1, rules.cells.shape)
    return goods, rules


@pytest.mark.parametrize("seed", range(20))
def test_the_gradient_equals_finite_differences(seed):
    slopes, differences = gradient_and_differences(*smooth_goods(seed, lanes_back=False), seed)
    assert_allclose(slopes, differences, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_every_unit_is_accounted_for_and_none_is_used_after_its_date(seed):
    """A second set of books, unit by date, kept from the trace and the delays alone."""
    network = with_goods(generate(seed), seed)
    rules = with_allowances(any_rules(network, seed), seed)
    seen, events = observe(network, rules, seed, range(1)), trace(network, rules, seed, 0)
    books = Books(network)
    for period in range(network.periods):
        today = [event for event in events if event.period == period]
        books.receive(period)
        for tier in sorted(set(network.route_tier)):
            for route in np.flatnonzero(np.array(network.route_tier) == tier):
                if amount := seen.paths.released[0, route, period]:
                    lost = sum(
                        e.quantity for e in today if (e.kind, e.route) == ("yield_loss", route)
                    )
                    arrives = period + int(seen.delays[0, route, period] + 0.5 + 1e-9)
                    books.send(route, amount, 1 - lost / amount, arrives)
            books.receive(period)
        for event in today:
            if event.kind in ("serve", "serve_backlog"):
                books.take(event.stock, event.quantity)
        assert_allclose(books.throw_away(period), seen.paths.waste[0, :, period], atol=1e-7)
        on_hand = [sum(shelf.values()) for shelf in books.shelves]
        assert_allclose(on_hand, seen.paths.net_stock[0, :, period].clip(min=0), atol=1e-7)


class Books:
    def __init__(self, network):
        self.network, self.under_way = network, []
        self.shelves = [defaultdict(float) for _ in network.stocks]
        for number, stock in enumerate(network.stocks):
            fresh = network.supply[number] + network.receipts[number]
            fresh[0] += max(stock.initial, 0)
            for quantity, last_period, due in stock.dated_lots:
                fresh[due or 0] -= quantity
                self.under_way.append([due or 0, number, last_period, quantity])
            for period, quantity in enumerate(fresh * (not stock.vendor)):
                self.under_way.append([period, number, self.fresh(number, period), quantity])

    def fresh(self, stock, period):
        return period - 1 + (self.network.stocks[stock].shelf_life or np.inf)

    def receive(self, period):
        for arrives, stock, last_period, quantity in self.under_way:
            if arrives == period:
                self.shelves[stock][last_period] += quantity
        self.under_way = [goods for goods in self.under_way if goods[0] > period]

    def take(self, stock, amount):
        """Only unexpired goods are on the shelf, so it fails if expired ones were used."""
        shelf, taken = self.shelves[stock], {}
        for last_period in sorted(shelf):
            taken[last_period] = min(shelf[last_period], amount - sum(taken.values()))
            shelf[last_period] -= taken[last_period]
        assert sum(taken.values()) == pytest.approx(amount, abs=2e-4)
        return taken

    def send(self, number, amount, share, arrives):
        route = self.network.routes[number]
        lots = {self.fresh(route.stock, arrives): amount}
        for source, quantity in route.inputs:
            if not self.network.stocks[source].vendor:
                taken = self.take(source, quantity * amount)
                lots = lots if route.lane is None else taken
        self.under_way += [[arrives, route.stock, last, share * q] for last, q in lots.items()]

    def throw_away(self, period):
        wasted = np.array([shelf.pop(period, 0.0) for shelf in self.shelves])
        for _, stock, last_period, quantity in self.under_way:
            wasted[stock] += quantity * (last_period == period)
        self.under_way = [goods for goods in self.under_way if goods[2] > period]
        return wasted


@pytest.mark.parametrize("seed", range(12))
def test_two_stretches_add_up_to_the_whole(seed):
    network = with_goods(generate(seed), seed)
    rules, sample = every_family(network, seed), path_source(network).draw(seed, range(1))
    first, state = advance(network, rules, sample, network.opening_state, range(3))
    second, _ = advance(network, rules, sample, state, range(3, network.periods))
    whole = simulate(network, rules, seed, range(1))
    assert_allclose(first.site_costs + second.site_costs, whole.site_costs, atol=1e-7)
