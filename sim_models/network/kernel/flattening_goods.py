"""The arrays of a FlatNetwork for goods that expire, are lost or move sideways."""

from typing import Any

import numpy as np

from sim_models.network.kernel.flat import (
    CLAIM,
    GIVEN_LOT,
    GUARD,
    NONE,
    SHELF,
    TRANSFER,
    WAY_BACK,
    WINDOW,
    concatenate_groups,
)
from sim_models.network.model import Network
from sim_models.network.model.expiry import fresh_until, given_lots


def flatten_goods(network: Network, stocks: np.ndarray, routes: np.ndarray) -> dict[str, Any]:
    """The arrays for goods. It also fills in those fields of `stocks` and `routes`.

    A route is `followed` if more than its delay bears on what arrives.
    """
    stocks["shelf"] = NONE
    stocks["shelf"][list(network.expiry_periods)] = range(len(network.expiry_periods))
    expires, (sources, drawing, _) = stocks["shelf"] != NONE, network.links
    routes["followed"] = (network.yields < 1) | expires[network.route_stock]
    routes["followed"][drawing[expires[sources]]] = True
    routes["followed"][list(network.ways_back)] = True
    routes["keeps_dates"] = network.keeps_dates
    crossing, starts = concatenate_groups(
        network.crossing_routes.get(r, ()) for r in range(len(routes))
    )
    routes["first_crossing"], routes["end_crossing"] = starts[:-1], starts[1:]
    return (
        {"crossing": crossing, "random_yields": network.has_random_yields}
        | _shelves(network)
        | _transfers_and_guards(network, routes)
    )


def _shelves(network: Network) -> dict[str, Any]:
    periods, expiring = np.arange(network.periods), network.expiry_periods
    last_periods, first_lots = concatenate_groups(expiring.values())
    windows = np.zeros((network.periods, len(expiring)), WINDOW)
    given: list[tuple[int, int, float]] = []
    latest = _latest_dates(network)
    for shelf, (number, dates) in enumerate(expiring.items()):
        stock, window, first_lot = network.stocks[number], windows[:, shelf], first_lots[shelf]
        lots: dict[float, int] = {
            last_period: lot for lot, last_period in enumerate(dates, first_lot)
        }
        window["first"] = first_lot + np.searchsorted(dates, periods)
        within = first_lot + np.searchsorted(dates, latest[stock.product], side="right")
        window["end"] = np.maximum(within, window["first"])
        window["fresh"] = [
            lots.get(fresh_until(stock, period), NONE) for period in periods.tolist()
        ]
        given += [
            (period, lots[last_period], quantity)
            for period, last_period, quantity in given_lots(network, number)
            if last_period in lots
        ]
    slots = np.cumsum([0, *(windows["end"] - windows["first"]).max(axis=0)])
    shelves = np.zeros(len(expiring), SHELF)
    shelves["stock"], shelves["first_slot"] = list(expiring), slots[:-1]
    shelves["waste_cost"] = [network.stocks[number].waste_cost for number in expiring]
    given.sort()
    return {
        "shelves": shelves,
        "windows": windows,
        "last_periods": last_periods,
        "slots": int(slots[-1]),
        "given_lots": np.array([each[1:] for each in given], GIVEN_LOT),
        "given_starts": np.searchsorted([each[0] for each in given], np.arange(len(periods) + 1)),
        "outlook_ends": np.ascontiguousarray(
            network.outlook_ends if expiring else np.zeros((0, 0)), np.int64
        ),
    }


def _latest_dates(network: Network) -> dict[str, np.ndarray]:
    """By product, [period]: the latest date that any of its goods can have by then."""
    latest: dict[str, np.ndarray] = {}
    for stock in (network.stocks[number] for number in network.expiry_periods):
        dated = [lot.last_period for lot in stock.dated_lots if lot.last_period < network.periods]
        fresh = (np.arange(network.periods) + stock.shelf_life - 1) if stock.shelf_life else 0
        own = np.maximum(np.full(network.periods, max(dated, default=0)), fresh)
        latest[stock.product] = np.maximum(latest.get(stock.product, own), own)
    return latest


def _transfers_and_guards(network: Network, routes: np.ndarray) -> dict[str, Any]:
    guarded, (sources, drawing, quantities) = list(network.ways_back), network.links
    transfers, guards = np.zeros(len(network.transfers), TRANSFER), np.zeros(len(guarded), GUARD)
    transfers["route"], guards["route"] = network.transfers, guarded
    transfers["usual_keep"] = list(network.usual_keeps.values())
    by_origin = np.argsort(sources, kind="stable")
    rivals = np.zeros(len(by_origin) if len(transfers) else 0, CLAIM)
    if len(transfers):
        rivals["route"], rivals["quantity"] = drawing[by_origin], quantities[by_origin]
    for table in (transfers, guards):
        table["origin"] = [network.routes[route].inputs[0][0] for route in table["route"]]
        table["first_rival"] = sources[by_origin].searchsorted(table["origin"])
        table["end_rival"] = sources[by_origin].searchsorted(table["origin"], side="right")

    routes["guard"] = NONE
    routes["guard"][guarded] = range(len(guarded))
    ways = sorted(
        (way.route, guard, way.via)
        for guard, own in enumerate(network.ways_back.values())
        for way in own
    )
    starts = np.searchsorted([route for route, _, _ in ways], np.arange(len(routes) + 1))
    routes["first_way_back"], routes["end_way_back"] = starts[:-1], starts[1:]
    via, via_starts = concatenate_groups(each for _, _, each in ways)
    ways_back = np.zeros(len(ways), WAY_BACK)
    ways_back["guard"] = [guard for _, guard, _ in ways]
    ways_back["first_via"], ways_back["end_via"] = via_starts[:-1], via_starts[1:]
    tables = {"transfers": transfers, "guards": guards, "rivals": rivals, "ways_back": ways_back}
    return tables | {"via": routes["guard"][via]}
