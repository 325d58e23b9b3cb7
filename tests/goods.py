"""Generated networks and rules with shelf lives, yields, further resources and lanes back."""

from dataclasses import replace
from random import Random

import numpy as np

from sim_models.network.model import DatedLot, Load


def with_goods(network, seed, random=True):
    dice = Random(f"goods {seed}")
    for feature in (_with_lanes_back, _with_loads, _with_dates):
        network = feature(network, dice)
    return _with_yields(network, dice, random)


def with_allowances(rules, seed):
    """The rules, some with a use_rate or a keep."""
    dice, rules = np.random.default_rng(seed), rules.copy()
    for column in (rules.use_rate, rules.keep):
        chosen = dice.random(len(column)) < 0.6
        column[chosen] = dice.uniform(0.5, 9, column[chosen].shape)
    return rules


def _with_dates(network, dice):
    lives = {product: dice.choice([None, 1, 2, 3, 3, 5]) for product in "ABC"}

    def stock(plain):
        lots = [(plain.initial, None)] * (plain.initial > 0)
        lots += [(quantity, due) for due, quantity in enumerate(plain.receipts) if quantity]
        dated = tuple(
            DatedLot(quantity * dice.choice([0.5, 1]), (due or 0) + dice.choice([0, 1, 2, 6]), due)
            for quantity, due in lots
            if dice.random() < 0.4
        )
        costs = dice.choice([0, 0.4, 3])
        return replace(plain, shelf_life=lives[plain.product], waste_cost=costs, dated_lots=dated)

    return replace(network, stocks=tuple(map(stock, network.stocks)))


def _with_yields(network, dice, random):
    def route(plain):
        if dice.random() < 0.6:
            return plain
        spread = dice.choice([0, 0.15]) * random
        return replace(plain, mean_yield=dice.choice([0.5, 0.8, 0.9]), yield_sd=spread)

    return replace(network, routes=tuple(map(route, network.routes)))


def _with_loads(network, dice):
    def route(plain):
        others = [n for n in range(len(network.resources)) if plain.resource not in (None, n)]
        loads = tuple(
            Load(number, dice.choice([0, 0.7, 1.3]), dice.choice([0, 0, 3]))
            for number in others
            if dice.random() < 0.7
        )
        return replace(plain, further_loads=loads)

    return replace(network, routes=tuple(map(route, network.routes)))


def _with_lanes_back(network, dice):
    """Some lanes get a twin that runs the other way, and a few rebalance themselves."""
    lanes, routes = list(network.lanes), list(network.routes)
    for number, lane in enumerate(network.lanes):
        own = [network.routes[route] for route in network.lane_routes[number]]
        held = [route for route in own if not network.stocks[route.inputs[0][0]].vendor]
        if not held or dice.random() < 0.35:
            continue
        if held == own and dice.random() < 0.15:
            lanes[number] = replace(lane, rebalance=True, min_order_value=0)
        name, ends = (
            f"back on {lane.name}",
            {"origin": lane.destination, "destination": lane.origin},
        )
        routes += [
            replace(
                route,
                name=name,
                stock=route.inputs[0][0],
                inputs=((route.stock, 1.0),),
                lane=len(lanes),
            )
            for route in held
        ]
        lanes.append(replace(lane, name=name, rebalance=True, min_order_value=0, **ends))
    return replace(network, lanes=tuple(lanes), routes=tuple(routes))
