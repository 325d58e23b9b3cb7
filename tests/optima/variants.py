"""The published problems with other parameters, alone and several in one scenario.

A builder gives a scenario's tables, each as a list of rows. variants.csv keeps the optima.
"""

from pathlib import Path

import pandas as pd

import hybrid
from tests.optima import read_optima

OPTIMA = Path(__file__).with_name("variants.csv")
PERIODS = 104


def poisson(mean):
    return {"quantity": mean, "distribution": "poisson"}


def spread(family, mean, sd):
    return {"quantity": mean, "sd": sd, "distribution": family}


def weighted(*weights):
    """The weights of 0, 1, 2, ... units."""
    return {"distribution": "w" + "_".join(map(str, weights)), "weights": weights}


def lost_sales(demand, shortage, lead_time, initial, fixed=0):
    shop = _stock("Shop", 1, shortage, initial) | {"unmet": "lost"}
    lane = _lane("Vendor", "Shop", lead_time, fixed_cost=fixed)
    return _tables([shop], [lane], [_at("Shop") | demand])


def dual_sourcing(demand, shortage, slow, fast, premium, initial):
    lanes = [_lane("Vendor", "Shop", slow), _lane("Near", "Shop", fast, unit_cost=premium)]
    return _tables([_stock("Shop", 1, shortage, initial)], lanes, [_at("Shop") | demand])


def warehouse(shops, holding, lead_time, initial):
    """A shop is its demand, shortage cost, lead time and opening stock."""
    stocks = [_stock("Depot", holding, 0, initial) | {"allocation": "fair_share"}]
    lanes, demands = [_lane("Vendor", "Depot", lead_time)], []
    for number, (demand, shortage, delay, opening) in enumerate(shops, 1):
        stocks.append(_stock(f"Shop{number}", 1, shortage, opening))
        lanes.append(_lane("Depot", f"Shop{number}", delay))
        demands.append(_at(f"Shop{number}") | demand)
    return _tables(stocks, lanes, demands)


def joint_replenishment(products, truck, fixed, minor=0, lead_time=0):
    """A product is its demand, holding cost, shortage cost and opening stock."""
    origin = "Dock" if minor else "Vendor"
    lanes = [_lane(origin, "Shop", lead_time, fixed_cost=fixed, vehicle_size=truck)]
    stocks, demands = [], []
    for product, (demand, holding, shortage, initial) in zip("ABC", products, strict=False):
        stocks.append(_stock("Shop", holding, shortage, initial, product))
        demands.append(_at("Shop", product) | demand)
        if minor:
            stocks.append(_stock("Dock", 10 * minor, 0, 0, product))
            lanes.append(_lane("Vendor", "Dock", 0, fixed_cost=minor, product=product))
    return _tables(stocks, lanes, demands)


def lot_sizing(demands, shortage, fixed, lead_time=0, initial=0):
    rows = [_at("Shop") | {"period": period} | each for period, each in enumerate(demands, 1)]
    lane = _lane("Vendor", "Shop", lead_time, fixed_cost=fixed)
    return _tables([_stock("Shop", 1, shortage, initial)], [lane], rows, len(rows))


def outages(demand, shortage, chance, duration, lead_time=0, initial=0, periods=PERIODS):
    shop, lane = _stock("Shop", 1, shortage, initial), _lane("Supplier", "Shop", lead_time)
    outage = {"site": "Supplier", "chance": chance, "duration": duration}
    return _tables([shop], [lane], [_at("Shop") | demand], periods) | {"outages": [outage]}


def perishable(demand, life, lead_time, most, price, holding, shortage, waste):
    shop = _stock("Shop", holding, shortage, 0) | {"unmet": "lost", "waste_cost": waste}
    lane = _lane("Vendor", "Shop", lead_time, capacity=most, order_multiple=1)
    return _tables([shop], [lane], [_at("Shop") | demand]) | {
        "supply": [_at("Vendor") | {"unit_cost": price}],
        "products": [{"product": "Item", "shelf_life": life}],
    }


def random_yield(demand, shortage, mean, sd, unit_cost):
    lane = _lane("Vendor", "Shop", 0, unit_cost=unit_cost, yield_sd=sd) | {"yield": mean}
    return _tables([_stock("Shop", 1, shortage, 0)], [lane], [_at("Shop") | demand])


def _at(site, product="Item"):
    return {"site": site, "product": product}


def _stock(site, holding, shortage, initial, product="Item"):
    costs = {"holding_cost": holding, "shortage_cost": shortage}
    return _at(site, product) | costs | {"initial": initial}


def _lane(origin, destination, lead_time, **columns):
    return {"origin": origin, "destination": destination, "lead_time": lead_time} | columns


def _tables(stocks, lanes, demands, periods=PERIODS):
    """Any origin that has no stock is a vendor of every product."""
    origins = {lane["origin"] for lane in lanes} - {stock["site"] for stock in stocks}
    products = sorted({stock["product"] for stock in stocks})
    vendors = [_at(site, product) for site in sorted(origins) for product in products]
    weights = {row["distribution"]: row.pop("weights") for row in demands if "weights" in row}
    return {
        "settings": [{"setting": "periods", "value": periods}],
        "stocks": vendors + stocks,
        "supply": vendors,
        "lanes": lanes,
        "demand": demands,
        "distributions": [
            {"distribution": name, "value": value, "weight": weight}
            for name, each in weights.items()
            for value, weight in enumerate(each)
            if weight
        ],
    }


LIFE_CYCLE = [15, 25, 45, 80, 120, 160, 185, 200, 195, 170, 135, 100, 70, 45, 30, 20, 15, 15]
PROMOTIONS = [8, 8, 10, 45, 4, 6, 8, 8, 12, 30, 60, 5, 6] * 8

ALONE = {
    "lost-geometric-p19-L2": lost_sales(spread("negative_binomial", 5, 30**0.5), 19, 2, 25),
    "lost-slow-K20-p9-L3": lost_sales(poisson(1.5), 9, 3, 10, fixed=20),
    "lost-fast-K60-p6-L1": lost_sales(poisson(20), 6, 1, 50, fixed=60),
    "dual-poisson-L3-c3": dual_sourcing(poisson(6), 19, slow=3, fast=0, premium=3, initial=20),
    "dual-lumpy-L4-L1": dual_sourcing(weighted(4, 3, 1, 0, 1, 0, 1), 49, 4, 1, 4, initial=12),
    "owmr-two-unlike": warehouse([(poisson(12), 19, 1, 36), (poisson(4), 9, 1, 12)], 0.3, 3, 48),
    "owmr-six-shops": warehouse([(poisson(5), 19, 1, 15)] * 6, 0.5, 1, 30),
    "joint-big-truck": joint_replenishment(
        [(poisson(4), 1, 9, 0), (poisson(1.5), 2, 30, 0)], truck=20, fixed=120
    ),
    "joint-three-L1": joint_replenishment(
        [(poisson(3), 1, 19, 6), (poisson(2), 1, 19, 4), (weighted(2, 1, 1), 1, 9, 2)],
        truck=10,
        fixed=50,
        lead_time=1,
    ),
    "joint-minor-25": joint_replenishment(
        [(poisson(5), 1, 19, 0), (poisson(2), 1, 19, 0)], truck=15, fixed=60, minor=25
    ),
    "lots-life-cycle": lot_sizing([spread("gamma", m, 0.4 * m) for m in LIFE_CYCLE], 5, 400),
    "lots-promotions-L2": lot_sizing([poisson(m) for m in PROMOTIONS], 15, 80, 2, initial=25),
    "outage-often-short": outages(poisson(20), 19, chance=0.1, duration=2, lead_time=1, initial=45),
    "outage-rare-long": outages({"quantity": 10}, 49, chance=0.005, duration=12, periods=260),
    "outage-lumpy": outages(spread("negative_binomial", 8, 6), 9, chance=0.03, duration=5),
    "perishable-m3-L1": perishable(spread("negative_binomial", 5, 4), 3, 1, 16, 1, 0.1, 6, 2),
    "perishable-m4-L2": perishable(poisson(2), 4, 2, 6, 2, 0.2, 12, 4),
    "yield-80-sd15": random_yield(poisson(10), 9, 0.8, 0.15, unit_cost=0),
    "yield-60-sd25": random_yield(spread("negative_binomial", 8, 4), 19, 0.6, 0.25, unit_cost=1),
}

# By member, the factor on its costs.
SIDE_BY_SIDE = {
    "mixed-scales": {
        "lost-slow-K20-p9-L3": 1000,
        "dual-poisson-L3-c3": 1,
        "joint-big-truck": 0.001,
        "lots-promotions-L2": 30,
    },
    "mixed-depot-and-outage": {"owmr-two-unlike": 0.01, "outage-often-short": 100},
}
BEHIND_A_HUB = {
    "hub-of-three": {"dual-poisson-L3-c3": 5, "lots-promotions-L2": 1, "lost-fast-K60-p6-L1": 1},
}
TOGETHER = SIDE_BY_SIDE | BEHIND_A_HUB


def as_member(name, factor):
    """A variant with its costs scaled, and its name before each site but the common vendor."""

    def cell(column, value):
        if column in ("site", "origin", "destination") and value != "Vendor":
            return f"{name} {value}"
        return value * factor if column.endswith("_cost") else value

    return {
        title: [{column: cell(column, value) for column, value in row.items()} for row in rows]
        for title, rows in ALONE[name].items()
    }


def side_by_side(members):
    """They share only a vendor that never runs out, so the optimum is the sum of theirs."""
    tables = {}
    for name, factor in members.items():
        for title, rows in as_member(name, factor).items():
            known = tables.setdefault(title, [])
            known += [row for row in rows if row not in known]
    return tables


def behind_a_hub(members):
    """Their vendor becomes a hub with stock, which joins them into one network.

    It is supplied at once and for free, so at best it keeps nothing, and the optimum is the sum.
    """
    tables = side_by_side(members)
    hubs = [row for row in tables["supply"] if row["site"] == "Vendor"]
    sources = [hub | {"site": "Source"} for hub in hubs]
    stocks = [row | {"holding_cost": 0.5} if row in hubs else row for row in tables["stocks"]]
    return tables | {
        "stocks": sources + stocks,
        "supply": sources + [row for row in tables["supply"] if row not in hubs],
        "lanes": [_lane("Source", "Vendor", 0), *tables["lanes"]],
    }


def scenario_of(tables):
    frames = {title: pd.DataFrame(rows) for title, rows in tables.items() if rows}
    return hybrid.Scenario.from_tables(**frames)


def variant(name):
    if name in ALONE:
        return scenario_of(ALONE[name])
    return scenario_of((side_by_side if name in SIDE_BY_SIDE else behind_a_hub)(TOGETHER[name]))


def optima():
    alone = read_optima(OPTIMA)
    return alone | {
        name: sum(factor * alone[member] for member, factor in members.items())
        for name, members in TOGETHER.items()
    }
