"""A distributor's week, without and with its vendors' terms, side by side.

python -m tests.benchmarks.distributor [--seeds 1 2 3]

The terms are made up: a minimum of three packs for every other item, 6% off from six weeks' sales
for two items in three, minimum order values, and two vendors that take orders every other week.
"""

import argparse
import time

import numpy as np
import pandas as pd

import hybrid
from hybrid.results.orders import todays_orders
from sim_models.network.simulation import simulate
from tests.benchmarks.fresh_draws import SEED
from tests.buyers import broken_terms
from tests.paths import REAL


def scenarios():
    tables = {file.stem: pd.read_csv(file) for file in (REAL / "distributor").glob("*.csv")}
    plain = hybrid.Scenario.from_tables(**tables)
    supply, lanes = tables["supply"], tables["lanes"].set_index("origin")
    packs = supply["product"].map(tables["products"].set_index("product")["pack"])
    sales = tables["history"].groupby("Product").sum().iloc[:, -26:].mean(axis=1)
    breaks = supply.assign(
        quantity=np.ceil(6 * supply["product"].map(sales) / packs + 1) * packs,
        unit_cost=(0.94 * supply["unit_cost"]).round(2),
    )
    lanes["min_order_value"] = pd.Series({"Acme": 3000, "Borg": 2000})
    lanes["order_every"] = pd.Series({"Borg": 2, "Canton": 2})
    terms = {
        "supply": supply.assign(min_order=(3 * packs).where(supply.index % 2 == 0)),
        "price_breaks": breaks[breaks.index % 3 > 0],
        "lanes": lanes.reset_index().assign(whole_lots="yes"),
    }
    return {"without terms": plain, "with terms": hybrid.Scenario.from_tables(**tables | terms)}


def report(scenario, result):
    lines, network = result.table("orders_now"), scenario.model
    summed = lines["demand"] + lines["safety_stock"] - lines["position"] + lines["adjustment"]
    unexplained = (lines["adjustment"] != 0) & lines["reason"].isna()
    print(f"  {len(lines)} lines; wrong sums: {(~np.isclose(summed, lines['ordered'])).sum()}")
    print(f"  adjustments without a reason: {unexplained.sum()}")
    print(f"  reasons: {lines['reason'].value_counts().to_dict()}")
    sheet = pd.concat(group.lines for group in todays_orders(result))
    sent = sheet[sheet["action"] == "ship"].groupby("product")["released"].sum()
    at_hand = {
        stock.product: stock.initial + network.receipts[number, 0]
        for number, stock in enumerate(network.stocks)
        if stock.site == "DC"
    }
    print(f"  products whose transfers cannot leave: {(sent > sent.index.map(at_hand)).sum()}")
    print(f"  lines of which a part must wait: {(lines['waiting'] > 0).sum()}")
    containers = result.table("deliveries").dropna(subset="vehicles")
    print(f"  containers: {containers[['vehicles', 'last_vehicle']].round(2).to_numpy().tolist()}")
    rules = hybrid.scenario.rules_table.read_rules(network, result.rules, scenario.calendar)
    orders = simulate(network, rules, SEED, range(5), paths=True).paths.ordered
    print(f"  orders that break a term: {sum(len(broken_terms(network, each)) for each in orders)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    arguments, both = parser.parse_args(), scenarios()
    for scenario in both.values():  # so that no timed run compiles
        hybrid.run(scenario, iterations=1, time_limit=2)
    for seed in arguments.seeds:
        seconds = []
        for name, scenario in both.items():
            began = time.process_time()
            result = hybrid.run(scenario, seed=seed, workers=1)
            seconds.append(time.process_time() - began)
            cost = result.cost
            print(f"seed {seed}, {name}: {cost.mean:,.0f} ± {cost.half_width:,.0f}")
            report(scenario, result)
        print(f"  {seconds[1]:.1f} s against {seconds[0]:.1f} s: {seconds[1] / seconds[0]:.2f}")


if __name__ == "__main__":
    main()
