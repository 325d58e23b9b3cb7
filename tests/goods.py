"""Generated networks and rules with shelf lives, yields, further resources and lanes back."""

from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd

import hybrid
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


def shops_with_lanes_back(seed):
    """A few shops of one product: what their lanes are like, and the scenarios without and with
    the lanes that close circles. One shop may start with far too much."""
    dice = Random(f"shops {seed}")
    shape = ("pair", "returns", "ring", "hub and pair")[seed % 4]
    shops = ["North", "South", "West"][: 2 if shape == "pair" else 3]
    source, slow = "Hub" if shape in ("returns", "hub and pair") else "Vendor", dice.randint(2, 4)
    means, noise = [dice.randint(5, 20) for _ in shops], dice.choice([0, 0.4, 0.8, 0.8])
    unmet, fee = dice.choice(["lost", "backorder"]), dice.choice([0, 0.5, 2])
    stocks = [
        {"site": shop, "initial": mean * dice.choice([slow + 1, slow + 2, 20]), "holding_cost": 0.3}
        | {"unmet": unmet, "shortage_cost": 25 if unmet == "lost" else 6}
        for shop, mean in zip(shops, means, strict=True)
    ]
    fixed_cost = dice.choice([0, 0, 25])
    lanes = [(source, shop, slow, 0, fixed_cost) for shop in shops]
    if source == "Hub":
        stocks.append({"site": "Hub", "initial": 2 * sum(means), "holding_cost": 0.1})
        lanes.append(("Vendor", "Hub", 2, 0, 0))
    forth, back = {
        "pair": ([("North", "South")], [("South", "North")]),
        "returns": ([], [(shop, "Hub") for shop in shops]),
        "ring": ([("North", "South"), ("South", "West")], [("West", "North")]),
        "hub and pair": ([("North", "South")], [("South", "North"), ("West", "Hub")]),
    }[shape]
    quick = dice.choice([0, 1])

    def scenario(sideways):
        rows = lanes + [(*ends, quick, fee, 0) for ends in sideways]
        columns = ["origin", "destination", "lead_time", "unit_cost", "fixed_cost"]
        demand = {"site": shops, "quantity": means, "sd": noise * np.array(means)}
        return hybrid.Scenario.from_tables(
            settings=pd.DataFrame({"setting": ["periods"], "value": [26]}),
            stocks=pd.DataFrame(stocks).assign(product="Lamp"),
            supply=pd.DataFrame([{"site": "Vendor", "product": "Lamp", "unit_cost": 5}]),
            lanes=pd.DataFrame(rows, columns=columns),
            demand=pd.DataFrame(demand).assign(product="Lamp", distribution="gamma"),
        )

    return shape, scenario(forth), scenario(forth + back)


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
