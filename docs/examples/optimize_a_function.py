"""Tune an (s,S) rule in a simulation of your own, under a limit on shortages."""

import numpy as np

import hybrid


def shop(x: dict[str, float], replication: int) -> dict[str, float]:
    demand = np.random.default_rng(replication).poisson(10, size=100).tolist()
    stock, cost, short = x["s"] + x["lot"], 0.0, 0.0
    for wanted in demand:
        if stock <= x["s"]:
            stock, cost = x["s"] + x["lot"], cost + 64
        short += max(wanted - stock, 0)
        stock = max(stock - wanted, 0)
        cost += stock
    return {"cost": cost / 100, "lost": short / 1000}


found = hybrid.optimize(
    shop,
    {"s": hybrid.Real(0, 30), "lot": hybrid.Integer(1, 100, start=20)},
    loop="aspsa",
    minimize="cost",
    constraints="lost<=0.01",
    budget=2000,
)
print(found.best, found.measures["cost"], found.measures["lost"])
