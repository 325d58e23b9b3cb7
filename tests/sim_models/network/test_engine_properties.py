"""What holds on any network: the engines agree, goods are conserved, nothing is overdrawn."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.simulation import observe, simulate, trace
from tests.engines import assert_engines_agree
from tests.generated import any_rules, elaborated, generate, rules_of_every_family

seeds = given(seed=st.integers(0, 10**6))


@settings(max_examples=150)
@seeds
def test_the_engines_agree_replication_by_replication(seed):
    assert_engines_agree(generate(seed), seed)


@settings(max_examples=80)
@seeds
def test_the_engines_agree_on_every_feature_and_family_of_rules(seed):
    assert_engines_agree(elaborated(generate(seed), seed), seed, rules_of_every_family)


@settings(max_examples=50)
@seeds
def test_the_engines_agree_on_odd_networks_too(seed):
    """A product of size 0, a closed lane, and a vendor that has customers and routes into it."""
    network = generate(seed)
    stocks = [replace(each, size=0) if each.product == "B" else each for each in network.stocks]
    odd = stocks[network.routes[-1].stock]
    stocks[network.routes[-1].stock] = replace(
        odd, vendor=True, initial=0, supply=(), receipts=(), final_stock=0
    )
    lanes = (replace(network.lanes[0], capacity=0), *network.lanes[1:])
    assert_engines_agree(replace(network, stocks=tuple(stocks), lanes=lanes), seed)


@settings(max_examples=80)
@seeds
def test_goods_are_conserved(seed):
    """The trace's movements add up to each closing stock, and never take what isn't there."""
    network = generate(seed)
    rules = any_rules(network, seed)
    on_hand = np.array([np.inf if s.vendor else max(s.initial, 0) for s in network.stocks], float)
    backlog = np.array([max(-stock.initial, 0) for stock in network.stocks], float)
    waiting, under_way = np.zeros((2, len(network.routes)))
    closings = simulate(network, rules, seed, range(1), paths=True).paths.net_stock[0]
    events, held = trace(network, rules, seed, 0), np.isfinite(on_hand)
    for period in range(network.periods):
        for _, kind, stock, route, quantity in (each for each in events if each.period == period):
            on_hand[stock] += quantity * (kind in ("supply", "receipt", "arrive"))
            on_hand[stock] -= quantity * (kind in ("serve", "serve_backlog"))
            backlog[stock] += quantity * {"backorder": 1, "serve_backlog": -1}.get(kind, 0)
            if route is not None:
                waiting[route] += quantity * {"order": 1, "release": -1, "cancel": -1}.get(kind, 0)
                under_way[route] += quantity * {"release": 1, "arrive": -1}.get(kind, 0)
            for source, per_unit in network.routes[route].inputs if kind == "release" else ():
                on_hand[source] -= per_unit * quantity
            assert min(*on_hand, *backlog, *waiting, *under_way) > -1e-7
        assert_allclose((on_hand - backlog)[held], closings[held, period], atol=1e-7)


@settings(max_examples=80)
@seeds
def test_no_lane_or_resource_is_overdrawn(seed):
    network = generate(seed)
    seen = observe(network, any_rules(network, seed), seed, range(2))
    released = seen.paths.released
    for number, lane in enumerate(network.lanes):
        load = sum(
            network.stocks[network.routes[route].stock].size * released[:, route]
            for route in network.lane_routes[number]
        )
        assert load.max() <= lane.capacity + TOLERANCE
        assert_allclose(seen.lane_load[:, number], load, atol=1e-9)
    for number, resource in enumerate(network.resources):
        time = sum(
            network.routes[route].unit_time * released[:, route]
            + network.routes[route].setup_time * (released[:, route] > 0)
            for route in network.resource_routes[number]
        )
        assert (time <= np.add(resource.capacity, resource.overtime) + 1e-7).all()
        assert_allclose(seen.resource_time[:, number], time, atol=1e-9)
