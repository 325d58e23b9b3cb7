"""Stock-periods a second on one core: both engines, their draws alone, and two other libraries.

python -m venv peers && peers/bin/pip install stockpyl==1.0.2 SupplyNetPy==0.5.1
python -m tests.benchmarks.simulation_speed --peers peers/bin/python
"""

import argparse
import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import hybrid
from sim_models.distributions import Distribution
from sim_models.network.kernel import Kernel
from sim_models.network.simulation import simulate
from tests.benchmarks.stopwatch import seconds_each
from tests.paths import SCENARIOS
from tests.small_networks import Sketch


def tree(periods=400):
    """A hub, 4 depots and 15 shops, under base stock."""
    sketch = Sketch(periods).vendor().stock("Hub", initial=160, holding_cost=1)
    sketch.lane("Vendor", "Hub", {"order_up_to": 160}, lead_time=2)
    for depot in (f"Depot {number}" for number in range(4)):
        sketch.stock(depot, initial=22, holding_cost=2)
        sketch.lane("Hub", depot, {"order_up_to": 22}, lead_time=1)
    terms = {"holding_cost": 4, "shortage_cost": 40, "demand": Distribution("normal", 5, 1)}
    for number in range(15):
        sketch.stock(f"Shop {number}", initial=12, **terms)
        sketch.lane(f"Depot {number % 4}", f"Shop {number}", {"order_up_to": 12}, lead_time=1)
    return sketch.build()


def time_peers(python, network, rules, stockpyl_instance):
    stocks = [
        {
            "site": (stock := network.stocks[route.stock]).site,
            "origin": network.lanes[route.lane].origin,
            "delay": int(route.lead_time.mean),
            "level": rules.order_up_to[number, 0],
            "holding_cost": stock.holding_cost,
            "shortage_cost": stock.shortage_cost,
            "mean": network.mean_demand[route.stock, 0],
            "sd": network.demand_sd[route.stock, 0],
        }
        for number, route in enumerate(network.routes)
    ]
    given = json.dumps(
        {"periods": network.periods, "stocks": stocks, "stockpyl": stockpyl_instance}
    )
    command = [Path(python).absolute(), Path(__file__).with_name("peers.py")]
    with tempfile.TemporaryDirectory() as scratch:  # for any log that they write
        printed = subprocess.check_output(command, input=given, text=True, cwd=scratch)
    per_period = json.loads(printed.splitlines()[-1])
    return {name: seconds * network.periods for name, seconds in per_period.items()}


def _draw(kernel, replications):
    for first in range(0, len(replications), kernel.width):
        kernel.draw(1, replications[first : first + kernel.width])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", help="a Python that has stockpyl and SupplyNetPy")
    peers = parser.parse_args().peers
    serial = hybrid.load(SCENARIOS / "exact" / "serial-3")
    cases = {"serial-3": (serial.model, serial.rules, "example_6_1"), "tree": (*tree(), None)}
    for name, (network, rules, instance) in cases.items():
        seconds = time_peers(peers, network, rules, instance) if peers else {}
        seconds["SimPy model"] = seconds_each(partial(simulate, network, rules, 1))
        seconds["kernel"] = seconds_each(partial(Kernel(network).run, rules, 1), first=64)
        seconds["draws alone"] = seconds_each(partial(_draw, Kernel(network)), first=64)
        stocks = sum(not stock.vendor for stock in network.stocks)
        print(f"{name}: {stocks} stocks, {network.periods} periods")
        for engine, each in seconds.items():
            ratio = f"{seconds['stockpyl'] / each:12,.1f}× stockpyl" if peers else ""
            print(f"  {engine:12}{stocks * network.periods / each:16,.0f} a second{ratio}")


if __name__ == "__main__":
    main()
