"""Made-up scenarios for the planners' benchmarks. A seed always gives the same one."""

from collections import defaultdict
from random import Random

import pandas as pd

from hybrid import Scenario


class _Tables:
    def __init__(self, periods):
        self.periods, self.rows = periods, defaultdict(list)
        self.add("settings", setting="periods", value=periods)

    def add(self, table, **cells):
        self.rows[table].append(cells)

    def customers(self, dice, site, product, mean, spread):
        for period in range(1, self.periods + 1):
            quantity = round(mean * dice.uniform(0.6, 1.4))
            where = {"site": site, "product": product, "period": period}
            self.add("demand", **where, quantity=quantity, sd=spread * quantity)

    def scenario(self):
        return Scenario.from_tables(**{name: pd.DataFrame(r) for name, r in self.rows.items()})


def factory(seed):
    """A vendor, a plant with setups on one line, a depot and shops, with trucks between them."""
    dice = Random(f"factory {seed}")
    tables = _Tables(dice.choice([16, 20, 26]))
    shops = [f"Shop {number}" for number in range(dice.randint(1, 3))]
    means = {product: dice.randint(10, 40) for product in "ABCD"[: dice.randint(2, 4)]}
    total, spread = sum(means.values()) * len(shops), dice.choice([0, 0.15, 0.3])
    tables.add("stocks", site="Vendor", product="Raw")
    tables.add("supply", site="Vendor", product="Raw", unit_cost=0.3)
    tables.add("stocks", site="Plant", product="Raw", initial=3 * total, holding_cost=0.1)
    tables.add("resources", resource="Line", capacity=round(total * dice.uniform(1.3, 2.5)))
    for product, mean in means.items():
        for site, holding in ("Plant", 0.3), ("Depot", 0.4):
            held = {"initial": 2 * mean * len(shops), "holding_cost": holding}
            tables.add("stocks", site=site, product=product, **held)
        for shop in shops:
            costs = {"holding_cost": dice.uniform(0.5, 1), "shortage_cost": dice.randint(8, 20)}
            unmet = dice.choice(["lost", "backorder"])
            tables.add("stocks", site=shop, product=product, initial=3 * mean, unmet=unmet, **costs)
            tables.customers(dice, shop, product, mean, spread)
        setup = {"setup_cost": dice.randint(30, 200), "setup_time": dice.choice([0, total // 15])}
        tables.add("production", site="Plant", product=product, resource="Line", **setup)
        tables.add("bom", product=product, component="Raw")
    for origin, end in [("Vendor", "Plant"), ("Plant", "Depot"), *(("Depot", s) for s in shops)]:
        lead_time = dice.randint(1, 2)
        tables.add(
            "lanes",
            origin=origin,
            destination=end,
            lead_time=lead_time,
            lead_time_sd=dice.choice([0, 0.2 * lead_time]),
            fixed_cost=dice.randint(40, 200),
            vehicle_size=dice.choice([None, 2 * total]),
        )
    return tables.scenario()


def buyer(seed):
    """Two or three vendors with minimums and multiples; in half the cases, through a depot."""
    dice = Random(f"buyer {seed}")
    tables = _Tables(dice.randint(6, 12))
    vendors = [f"Vendor {number}" for number in range(dice.randint(2, 3))]
    shops = [f"Shop {number}" for number in range(dice.randint(1, 2))]
    buying = "Depot" if len(shops) > 1 else shops[0]
    spread, unmet = dice.choice([0, 0, 0.2]), dice.choice(["lost", "backorder"])
    for product in "AB"[: dice.randint(1, 2)]:
        mean, price, holding = dice.randint(8, 40), dice.uniform(2, 8), dice.uniform(0.05, 0.5)
        for shop in shops:
            costs = {"holding_cost": holding, "shortage_cost": price * dice.uniform(2, 5)}
            tables.add("stocks", site=shop, product=product, initial=3 * mean, unmet=unmet, **costs)
            tables.customers(dice, shop, product, mean, spread)
        if buying == "Depot":
            tables.add("stocks", site="Depot", product=product, holding_cost=0.6 * holding)
            for shop in shops:
                ends = {"origin": "Depot", "destination": shop, "product": product}
                tables.add("lanes", **ends, lead_time=1, order_multiple=dice.choice([0, 6, 12]))
        for rank, vendor in enumerate(vendors):  # the cheaper, the larger its lots
            tables.add("stocks", site=vendor, product=product)
            tables.add("supply", site=vendor, product=product, unit_cost=price * (1 - 0.1 * rank))
            tables.add(
                "lanes",
                origin=vendor,
                destination=buying,
                product=product,
                lead_time=dice.randint(1, 2),
                min_order=mean * dice.choice([[0, 1, 2], [2, 4, 6], [5, 10, 40]][rank]),
                order_multiple=dice.choice([0, 0, 10, 24, 50]),
                fixed_cost=dice.choice([0, 0, 15, 40]),
            )
    return tables.scenario()
