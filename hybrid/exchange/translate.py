"""From a plan to the simulation's rules, and to tables in the user's names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybrid.exchange.problem import charging_sites, lane_names, least_order
from lp_models import Plan
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE, round_to_lots
from sim_models.network.model import Network, Route
from sim_models.network.rules import Rules


def planned_quantities(network: Network, plan: Plan) -> Rules:
    """Rules that order what the plan releases, whatever happens."""
    rules = Rules.blank(network)
    for number, (route, release) in enumerate(zip(network.routes, plan.release, strict=True)):
        as_released = not (
            route.order_multiple or route.min_order or route.waiting or route.firm_orders
        )
        orders = release if as_released else _orders(route, release, network.imposed_orders[number])
        rules.quantity[number] = np.where(orders >= TOLERANCE, orders, np.nan)
    return rules


def _orders(route: Route, release: Floats, imposed: Floats) -> Floats:
    """The orders behind a route's releases.

    Each is placed once: not if it is firm or waits from before, nor again if two full vehicles
    share it.
    """
    orders, waiting = np.zeros_like(release), sum(route.waiting, 0.0)
    least = least_order(route)
    for period, amount in enumerate(release):
        if np.isnan(imposed[period]):
            orders[period] = round_to_lots(amount - waiting, least, route.order_multiple, False)
        waiting += np.fmax(orders[period], imposed[period]) - amount
    return orders


def planned_releases(network: Network, table: pd.DataFrame) -> Floats | None:
    """[route, period]: the releases in the rows of the table `plan`; None without any."""
    if table.empty:
        return None
    number = {network.route_key(route): route for route in range(len(network.routes))}
    release = np.zeros((len(network.routes), network.periods))
    for site, product, route, period, quantity in table.itertuples(index=False):
        release[number[site, product, route], period - 1] = quantity
    return release


def plan_tables(network: Network, plan: Plan) -> dict[str, pd.DataFrame]:
    return {
        "plan": _releases(network, plan),
        "plan_stocks": _stocks(network, plan),
        "plan_capacity": _capacities(network, plan),
    }


def _releases(network: Network, plan: Plan) -> pd.DataFrame:
    keys = [network.route_key(route) for route in range(len(network.routes))]
    table = _by_period(network, keys, ["site", "product", "route"], quantity=plan.release)
    return table[table["quantity"] > 0].reset_index(drop=True)


def _stocks(network: Network, plan: Plan) -> pd.DataFrame:
    held = [number for number, stock in enumerate(network.stocks) if not stock.vendor]
    keys = [(network.stocks[number].site, network.stocks[number].product) for number in held]
    figures = {"net_stock": plan.net_stock[held], "position": plan.position[held]}
    return _by_period(network, keys, ["site", "product"], **figures)


def _capacities(network: Network, plan: Plan) -> pd.DataFrame:
    sites = charging_sites(network)
    keys = [("resource", resource.name) for resource in network.resources]
    keys += [("lane", name) for name in lane_names(network)]
    keys += [("site", site.name) for site in sites]
    limits: list[float | tuple[float, ...]] = [each.capacity for each in network.resources]
    limits += [lane.capacity for lane in network.lanes] + [site.capacity for site in sites]
    room = [[each.size * (each.site == site.name) for each in network.stocks] for site in sites]
    held = np.reshape(room, (-1, len(network.stocks))) @ np.maximum(plan.net_stock, 0.0)
    table = _by_period(
        network,
        keys,
        ["kind", "name"],
        used=np.vstack([plan.resource_use, plan.lane_load, held]),
        capacity=np.array([np.broadcast_to(each, network.periods) for each in limits], dtype=float),
        shadow_price=np.vstack([plan.resource_price, plan.lane_price, plan.site_price]),
    )
    return table[np.isfinite(table["capacity"])].reset_index(drop=True)


def _by_period(
    network: Network, keys: Sequence[tuple[str, ...]], columns: list[str], **figures: Floats
) -> pd.DataFrame:
    names = np.array(keys, dtype=object).reshape(-1, len(columns))
    table = pd.DataFrame(names.repeat(network.periods, axis=0), columns=columns)
    periods = np.tile(np.arange(1, network.periods + 1), len(keys))
    return table.assign(period=periods, **{name: each.ravel() for name, each in figures.items()})
