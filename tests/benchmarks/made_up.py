"""Made-up scenarios for the benchmarks. A seed always gives the same one."""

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


MISHAPS = ("late order", "oversized order", "excess", "backlog", "peak", "closure", "packs")


def week(seed):
    """An ordinary week of a small business, in which one to three things are out of the ordinary.
    It buys one to three products for one site or, in two cases of five, for a depot and shops."""
    dice = Random(f"week {seed}")
    tables, mishaps = _Tables(dice.choice([8, 10, 13])), dice.sample(MISHAPS, dice.randint(1, 3))
    if dice.random() < 0.7:
        tables.add("settings", setting="after_horizon", value="continue")
    if dice.random() < 0.4:
        tables.add("settings", setting="whole_units", value="yes")
    two_levels = dice.random() < 0.4
    shops = [f"Shop {number}" for number in range(1, 1 + dice.randint(1, 3 if two_levels else 1))]
    buying, lead_time = "Depot" if two_levels else shops[0], dice.randint(1, 3)
    spread = dice.choice([0.1, 0.2, 0.4])
    unmet = "backorder" if "backlog" in mishaps else dice.choice(["lost", "backorder"])
    markups = dice.choice([(1.5, 4), (1.5, 4), (1.1, 1.5)])  # a lost sale, over the unit's price

    for product in "ABC"[: dice.randint(1, 3)]:
        mean, price = dice.randint(8, 80), round(dice.uniform(2, 20), 2)
        holding, flow = price * dice.choice([0.005, 0.01, 0.03]), mean * len(shops)
        shortage = price * (dice.uniform(*markups) if unmet == "lost" else dice.uniform(0.3, 2))
        own = [each for each in mishaps if product == "A" or dice.random() < 0.5]
        tables.add("stocks", site="Vendor", product=product)
        tables.add("supply", site="Vendor", product=product, unit_cost=price)
        tables.add("products", product=product, pack=dice.choice([6, 12, 24, 2 * flow]))
        cover = dice.uniform(8, 20) if "excess" in own else dice.uniform(0.8, 2.5)
        if two_levels:
            held = {"initial": round(cover * flow), "holding_cost": 0.8 * holding}
            tables.add("stocks", site="Depot", product=product, **held)
        for shop in shops:
            periods = dice.uniform(1, 3) if two_levels else cover
            if "backlog" in own and shop == shops[0]:
                periods = -dice.uniform(0.5, 2)
            where = {"site": shop, "product": product}
            costs = {"holding_cost": holding, "shortage_cost": shortage, "unmet": unmet}
            tables.add("stocks", **where, initial=round(periods * mean), **costs)
            tables.add("demand", **where, quantity=mean, sd=spread * mean)
            if "peak" in own:
                peak, period = mean * dice.randint(3, 6), dice.randint(3, tables.periods)
                tables.add("demand", **where, period=period, quantity=peak, sd=spread * peak)
        due = [(period, flow) for period in range(2, lead_time + 1) if dice.random() < 0.8]
        due = [(buying, *each) for each in due]
        site, sales = dice.choice([(buying, flow), (shops[0], mean)])
        if "late order" in own:
            due.append(
                (site, dice.randint(lead_time + 2, tables.periods), sales * dice.randint(2, 20))
            )
        if "oversized order" in own:
            due.append((site, dice.randint(1, lead_time + 1), sales * dice.randint(6, 15)))
        for site, period, quantity in due:
            tables.add("receipts", site=site, product=product, period=period, quantity=quantity)

    tables.add(
        "lanes",
        origin="Vendor",
        destination=buying,
        lead_time=lead_time,
        lead_time_sd=dice.choice([0, 0, 0.5]),
        fixed_cost=dice.choice([0, 0, 25, 80]),
        order_multiple="pack" if "packs" in mishaps else None,
    )
    for shop in shops if two_levels else ():
        fixed = dice.choice([0, 0, 10])
        tables.add("lanes", origin="Depot", destination=shop, lead_time=1, fixed_cost=fixed)
    if "closure" in mishaps:
        first = dice.randint(2, tables.periods - 3)
        for period in range(first, first + dice.randint(2, 4)):
            tables.add("outages", site="Vendor", period=period)
    return tables.scenario()


def slow_movers(seed):
    """Six products with Poisson demand, whose orders share one fixed cost."""
    dice, tables = Random(f"slow movers {seed}"), _Tables(52)
    for product in "ABCDEF":
        mean, where = dice.uniform(0.3, 2), {"site": "Shop", "product": product}
        tables.add("stocks", site="Vendor", product=product)
        tables.add("supply", site="Vendor", product=product)
        tables.add("stocks", **where, initial=round(4 * mean), holding_cost=1, shortage_cost=15)
        tables.add("demand", **where, quantity=mean, distribution="poisson")
    tables.add("lanes", origin="Vendor", destination="Shop", lead_time=1, fixed_cost=12)
    return tables.scenario()


def tree(seed):
    """One product with steady demand, through a hub and three depots to 15 shops."""
    dice, tables = Random(f"tree {seed}"), _Tables(26)
    tables.add("stocks", site="Vendor", product="A")
    tables.add("supply", site="Vendor", product="A")
    tables.add("stocks", site="Hub", product="A", initial=1200, holding_cost=0.2)
    tables.add("lanes", origin="Vendor", destination="Hub", lead_time=3, lead_time_sd=1)
    for depot in ("North", "East", "West"):
        tables.add("stocks", site=depot, product="A", initial=300, holding_cost=0.4)
        tables.add("lanes", origin="Hub", destination=depot, lead_time=2, lead_time_sd=0.5)
        for shop in (f"{depot} {number}" for number in range(5)):
            mean, where = dice.randint(8, 30), {"site": shop, "product": "A"}
            tables.add("stocks", **where, initial=2 * mean, holding_cost=1, shortage_cost=19)
            tables.add("demand", **where, quantity=mean, sd=0.4 * mean)
            tables.add("lanes", origin=depot, destination=shop, lead_time=1)
    return tables.scenario()
