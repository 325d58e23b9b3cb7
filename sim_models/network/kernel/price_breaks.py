"""Price breaks: a release of at least a break's quantity pays its price for every unit."""

from sim_models.network.arithmetic import break_price
from sim_models.network.kernel.batch import RELEASED, SENT, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.routines import routine_on_demand


@routine_on_demand
def grant_discounts(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Take the discounts off the purchases' bills, which are at the list prices."""
    record, row = batch.route_record[period % len(batch.route_record)], batch.use_record.shape[1]
    for purchase in network.purchases:
        breaks, released = network.vendor_breaks[purchase["vendor"]], record[purchase["route"]]
        listed, bill = network.supply_cost[period, purchase["vendor"]], batch.bills[row]
        for run in range(len(bill)):
            amount = purchase["quantity"] * released[RELEASED, run]
            bill[run] -= amount * (listed - break_price(listed, breaks, amount))
        row += 1


@routine_on_demand
def ungrant_discounts(network: FlatNetwork, batch: Batch, period: int) -> None:
    """The derivative: one more unit costs the price that its release has reached."""
    for purchase in network.purchases:
        breaks, route = network.vendor_breaks[purchase["vendor"]], purchase["route"]
        listed, d_sent = network.supply_cost[period, purchase["vendor"]], batch.routes[route, SENT]
        for run in range(len(d_sent)):
            amount = purchase["quantity"] * batch.route_record[period, route, RELEASED, run]
            d_sent[run] -= purchase["quantity"] * (listed - break_price(listed, breaks, amount))
