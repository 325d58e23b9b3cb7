"""Scenarios small enough to work out by hand, and to run a whole loop on in a moment."""

import pandas as pd
from scipy.stats import norm

import hybrid


def shop_tables(periods=6, sd=0.0, lead_time_sd=0.0, fixed_cost=0.0, holding_cost=1.0):
    """A shop opens with 20 and sells 10 a period. Tea costs 2, and takes two periods to come."""
    tea = {"product": "Tea"}
    shop = {"site": "Shop", **tea}
    stock = {"initial": 20, "holding_cost": holding_cost, "shortage_cost": 10}
    lane = {"lead_time": 2, "lead_time_sd": lead_time_sd, "fixed_cost": fixed_cost}
    rows = {
        "settings": [{"setting": "periods", "value": periods}],
        "stocks": [{"site": "Vendor", **tea}, shop | stock],
        "supply": [{"site": "Vendor", **tea, "unit_cost": 2}],
        "demand": [shop | {"quantity": 10, "sd": sd}],
        "lanes": [{"origin": "Vendor", "destination": "Shop"} | lane],
    }
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def shop(**changes):
    return hybrid.Scenario.from_tables(**shop_tables(**changes))


def uncertain_shop():
    return shop(sd=3, lead_time_sd=0.8, fixed_cost=15)


def newsvendor(periods=8, capacity=None, **stock):
    """Demand is 100 ± 20, and an order arrives at once: each period is a newsvendor's."""
    tables = shop_tables(periods=periods, sd=20)
    tables["demand"]["quantity"] = 100
    tables["supply"]["unit_cost"] = 0
    tables["lanes"] = tables["lanes"].assign(lead_time=0, capacity=capacity, lane="Ferry")
    for column, value in ({"initial": 0} | stock).items():
        tables["stocks"].loc[1, column] = value
    return tables


def run(tables, **options):
    return hybrid.run(hybrid.Scenario.from_tables(**tables), **options)


NEWSVENDOR_COST = (1 + 10) * 20 * norm.pdf(norm.ppf(10 / 11))  # a period


def saved(tables, folder):
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def substance(result):
    """All of a result but its number and its times."""
    answer = result.to_dict() | {"run": None, "seconds": None}
    for iteration in answer.get("iterations", ()):
        del iteration["seconds"]
    return answer | {"rules": result.rules.to_csv(), "plan": result.plan.to_csv()}
