"""Made-up buyers that mix all the terms. A seed always gives the same one."""

from random import Random

import numpy as np
import pandas as pd

from hybrid import Scenario
from sim_models.network.arithmetic import TOLERANCE


def buyer(seed, *, random):
    """Two to five items from one or two vendors, for two or three weeks of days. Some buyers have
    a shop behind their store, and for some the business goes on."""
    dice = Random(f"buyer {seed}")

    def sometimes(value, chance=0.4):
        return value if dice.random() < chance else None

    periods, items = dice.choice([12, 14, 18]), "ABCDE"[: dice.randint(2, 5)]
    vendors = ["North", "South"][: dice.randint(1, 2)]
    seller = sometimes("Shop", 0.3) or "Store"
    names = "stocks supply price_breaks demand lanes firm_orders"
    tables = {name: [] for name in names.split()}
    spent = dict.fromkeys(vendors, 0.0)
    for number, product in enumerate(items):
        vendor, mean, price = (
            vendors[number % len(vendors)],
            dice.randint(4, 30),
            dice.randint(3, 20),
        )
        spent[vendor] += mean * price
        item, multiple = {"site": vendor, "product": product}, sometimes(dice.choice([5, 6, 12]))
        least = sometimes((multiple or 10) * dice.randint(2, 6))
        tables["supply"].append(
            item | {"unit_cost": price, "min_order": least, "order_multiple": multiple}
        )
        for step in range(1, dice.choice([0, 1, 1, 2]) + 1):
            tables["price_breaks"].append(
                item
                | {
                    "quantity": mean * (4 * step + dice.randint(-1, 1)),
                    "unit_cost": round(price * (1 - step * dice.uniform(0.05, 0.08)), 2),
                }
            )
        held = {"product": product, "holding_cost": round(price * dice.uniform(0.005, 0.04), 3)}
        if seller == "Shop":
            tables["stocks"].append(held | {"site": "Store", "initial": mean * dice.randint(1, 4)})
        unmet = dice.choice(["lost", "backorder"])
        shortage = price * (dice.uniform(1.6, 3) if unmet == "lost" else dice.uniform(0.4, 1))
        tables["stocks"].append(
            held
            | {"site": seller, "initial": mean * dice.randint(2, 6)}
            | {"unmet": unmet, "shortage_cost": round(shortage, 1)}
        )
        for period in range(1, periods + 1):
            quantity = round(mean * dice.uniform(0.6, 1.4))
            sd = random * round(0.35 * quantity, 1)
            tables["demand"].append(
                {
                    "site": seller,
                    "product": product,
                    "period": period,
                    "quantity": quantity,
                    "sd": sd,
                }
            )
        if firm := sometimes(
            {"period": dice.randint(1, 5), "quantity": dice.choice([0, 3 * mean])}, 0.25
        ):
            tables["firm_orders"].append({"site": "Store", "product": product} | firm)
    for vendor in vendors:
        days = sometimes(dice.choice(["Tue", "Mon Thu", "Mon Wed Fri", "Mon-Fri"]), 0.6)
        tables["lanes"].append(
            {
                "origin": vendor,
                "destination": "Store",
                "lead_time": dice.randint(0, 3),
                "fixed_cost": sometimes(dice.randint(10, 120), 0.7),
                "min_order_value": sometimes(round(spent[vendor] * dice.uniform(2, 6), -1), 0.6),
                "order_days": days,
                "order_every": None if days else sometimes(dice.randint(2, 3)),
                "last_order": sometimes(periods - 3, 0.1),
                "frozen": sometimes(1, 0.15),
                "whole_lots": "yes",
            }
        )
    if seller == "Shop":
        transfer = {"lead_time": 1, "fixed_cost": sometimes(15), "order_days": sometimes("Mon-Fri")}
        tables["lanes"].append({"origin": "Store", "destination": "Shop"} | transfer)
    settings = {"periods": periods, "start_date": "2026-03-02", "period_length": "day"}
    settings |= {"whole_units": sometimes("yes", 0.5) or "no"}
    settings |= {"after_horizon": sometimes("continue", 0.3) or "stop"}
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}
    return Scenario.from_tables(settings=settings, **frames)


def broken_terms(network, ordered):
    """What is wrong with these orders [route, period], firm ones aside."""
    faults = []
    for number, (route, orders) in enumerate(zip(network.routes, ordered, strict=True)):
        firm = dict(route.firm_orders)
        allowed = route.calendar.allows(network.periods)
        for period, amount in enumerate(orders):
            if period in firm:
                fine = amount == firm[period]
            else:
                lots = amount / (route.order_multiple or amount or 1)
                in_lots = amount + TOLERANCE >= route.min_order and np.isclose(lots, round(lots))
                fine = not amount or (allowed[period] and in_lots)
            if not fine:
                faults.append((network.route_key(number), period + 1, amount))
    for lane, routes in zip(network.lanes, network.lane_routes, strict=True):
        for period in range(network.periods):
            amounts = {route: ordered[route, period] for route in routes if ordered[route, period]}
            value = sum(q * network.unit_price(route, q, period) for route, q in amounts.items())
            free = network.order_periods[list(routes), period].any()
            if free and 0 < value < lane.min_order_value - 1e-4:
                faults.append((lane.name, period + 1, value))
    return faults
