"""Optimal costs by dynamic programming: yardsticks that owe nothing to the loops or the engines."""

import csv

from tests.optima import (
    dual_sourcing,
    joint_replenishment,
    lost_sales,
    lot_sizing,
    outages,
    perishable,
    random_yield,
    warehouse,
)
from tests.paths import SCENARIOS

PUBLISHED = SCENARIOS / "benchmarks"
PROGRAMS = {
    "lost": lost_sales,
    "dual": dual_sourcing,
    "owmr": warehouse,
    "joint": joint_replenishment,
    "lots": lot_sizing,
    "outage": outages,
    "perishable": perishable,
    "yield": random_yield,
}


def solve(name, network, room=1.0):
    """By the program for the kind of problem with which its name begins."""
    return PROGRAMS[name.partition("-")[0]].solve(network, room)


def read_optima(path):
    with open(path, newline="") as file:
        return {row["scenario"]: float(row["optimum"]) for row in csv.DictReader(file)}
