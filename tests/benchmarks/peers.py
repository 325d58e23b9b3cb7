"""Times stockpyl and SupplyNetPy. `simulation_speed` runs this in their own environment.

A tree comes on standard input; each library's seconds per period go to standard output.
"""

import json
import random
import sys
import time

import SupplyNetPy.Components as scm
from stockpyl.instances import load_instance
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import network_from_edges


def stockpyl_run(tree, periods):
    network = load_instance(tree["stockpyl"]) if tree["stockpyl"] else stockpyl_network(tree)
    return lambda: simulation(network, periods, 1, progress_bar=False, consistency_checks="N")


def stockpyl_network(tree):
    stocks = dict(enumerate(tree["stocks"], 1))

    def each(key):
        return {number: stock[key] for number, stock in stocks.items()}

    number_of = {stock["site"]: number for number, stock in stocks.items()}
    return network_from_edges(
        [(number_of[origin], n) for n, origin in each("origin").items() if origin in number_of],
        local_holding_cost=each("holding_cost"),
        stockout_cost=each("shortage_cost"),
        shipment_lead_time={
            n: delay + bool(stocks[n]["mean"]) for n, delay in each("delay").items()
        },
        demand_type={number: "N" if mean else None for number, mean in each("mean").items()},
        mean=each("mean"),
        standard_deviation=each("sd"),
        policy_type="BS",
        base_stock_level=each("level"),
    )


def supplynetpy_run(tree, periods):
    """Base stock is (s,S) with s just under S, reviewed once a period. Customers wait."""
    nodes = [{"ID": "Vendor", "name": "Vendor", "node_type": "infinite_supplier"}]
    links, demands = [], []
    for stock in tree["stocks"]:
        site, level = stock["site"], stock["level"]
        nodes.append(
            {
                "ID": site,
                "name": site,
                "node_type": "distributor",
                "capacity": 1e6,
                "initial_level": level,
                "inventory_holding_cost": stock["holding_cost"],
                "replenishment_policy": scm.SSReplenishment,
                "policy_param": {"s": level - 1e-4, "S": level, "period": 1},
                "product_buy_price": 1,
                "product_sell_price": 1,
            }
        )
        ends = {"source": stock["origin"], "sink": site}
        links.append({"ID": f"to {site}", **ends, "cost": 0, "lead_time": stock["delay"]})
        if stock["mean"]:
            demands.append(
                {
                    "ID": f"at {site}",
                    "name": f"at {site}",
                    "order_arrival_model": lambda: 1,
                    "order_quantity_model": lambda s=stock: max(
                        random.gauss(s["mean"], s["sd"]), 0.01
                    ),
                    "demand_node": site,
                    "tolerance": float("inf"),
                }
            )
    network = scm.create_sc_net(nodes=nodes, links=links, demands=demands)
    return lambda: scm.simulate_sc_net(network, sim_time=periods, logging=False)


def seconds_per_period(prepare, tree):
    """The quickest of three runs, without building the network."""
    times = []
    for _ in range(3):
        run, start = prepare(tree, tree["periods"]), time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times) / tree["periods"]


if __name__ == "__main__":
    given = json.load(sys.stdin)
    runs = {"stockpyl": stockpyl_run, "SupplyNetPy": supplynetpy_run}
    print(json.dumps({name: seconds_per_period(run, given) for name, run in runs.items()}))
