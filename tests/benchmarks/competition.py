"""The six ordering rounds of the VN2 competition, from the competitors' opening stock.

python -m tests.benchmarks.competition

Each round is one `hybrid.run` that knows only the earlier weeks. As in the competition, the cost
is that of the six weeks in which those orders arrive.
"""

import numpy as np
import pandas as pd

import hybrid
from tests.benchmarks.backtest import HOLDING_COST, LEAD_TIME, read_vn2, vn2_tables

ROUNDS = 6
KEY = ["site", "product"]


def todays_orders(sales, on_hand, arrivals):
    tables = vn2_tables(sales=sales)
    shelves = tables["demand"][KEY]
    tables["stocks"] = tables["stocks"].merge(shelves.assign(initial=on_hand), how="left")
    due = (shelves.assign(period=week, quantity=units) for week, units in enumerate(arrivals, 1))
    tables["receipts"] = pd.concat(due).query("quantity > 0")
    lines = hybrid.run(hybrid.Scenario.from_tables(**tables)).table("orders_now")
    return shelves.merge(lines, how="left", on=KEY)["ordered"].fillna(0).to_numpy()


def main():
    known = read_vn2("sales.csv")
    later, state = (
        read_vn2(name).loc[known.index] for name in ("competition-sales.csv", "initial-state.csv")
    )
    on_hand = state["End Inventory"].to_numpy(float)
    arrivals = [state[f"In Transit W+{week}"].to_numpy(float) for week in (1, 2)]
    costs = []
    for week, day in enumerate(later):
        if week < ROUNDS:
            arrivals.append(todays_orders(known, on_hand, arrivals[week:]))
        balance = on_hand + arrivals[week] - later[day].to_numpy()
        on_hand, lost = np.maximum(balance, 0), np.maximum(-balance, 0)
        costs.append(HOLDING_COST * on_hand.sum() + lost.sum())
        known = known.join(later[day])
    print(f"holding and lost sales: {sum(costs[LEAD_TIME:]):,.0f}")


if __name__ == "__main__":
    main()
