"""From checked tables to a Network and its rules."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network import forecasts
from hybrid.scenario.network.demand import Demand
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.duplicates import warn_of_duplicates
from hybrid.scenario.network.firm_orders import with_firm_orders
from hybrid.scenario.network.history import Sales
from hybrid.scenario.network.horizon import read_horizon, run_out_length
from hybrid.scenario.network.lanes import read_lanes
from hybrid.scenario.network.outages import read_outages
from hybrid.scenario.network.production import add_loads, read_processes, read_resources
from hybrid.scenario.network.rebalancing import with_rebalancing
from hybrid.scenario.network.record import SalesRecord, read_record
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.network.rules import build_rules, read_rule_cells
from hybrid.scenario.network.stock_values import (
    holding_costs,
    warn_of_leftovers,
    with_book_values,
    with_holding_costs,
)
from hybrid.scenario.network.stocks import read_sites, read_stocks
from hybrid.scenario.network.traps import warn_of_short_lives, warn_of_traps
from hybrid.scenario.network.vendors import list_vendors, read_item_terms
from hybrid.scenario.tables.reading import BuiltModel, Reading
from sim_models.network.model import Network, Stock
from sim_models.network.rules import Rules

_BY_STOCK = (
    *("supply", "price_breaks", "receipts", "demand", "customer_orders", "history", "in_stock"),
    *("production", "loads", "batches"),
)


def build(reading: Reading) -> BuiltModel | None:
    directory = _directory(reading)
    horizon, named = read_horizon(reading), Distributions(reading)
    stocks = read_stocks(reading, directory, horizon)
    warn_of_duplicates(reading["customer_orders"])
    record = read_record(reading, stocks, directory, horizon)
    sales = record.sales
    demand = Demand(reading, directory, named, sales, horizon)
    predict = None
    if demand.forecast and sales.series:
        predict = forecasts.fit_forecast(reading, record, demand.forecast, horizon)
    forecast = predict(horizon.periods) if predict else None
    stocks = list(demand.add_to(stocks, horizon, forecast))

    item_terms = read_item_terms(reading["supply"], directory, stocks)
    routes = Routes(stocks, directory, named, horizon, reading.settings["whole_units"], item_terms)
    lanes = read_lanes(reading["lanes"], directory, routes)
    resources = read_resources(reading["resources"], horizon)
    read_processes(reading, directory, resources, routes)
    add_loads(reading, directory, resources, routes)
    lanes = with_rebalancing(lanes, routes)
    routes.check_circles(lanes)
    network = Network(
        stocks=tuple(stocks),
        routes=tuple(routes.routes),
        lanes=lanes,
        resources=resources,
        limited_sites=read_sites(reading, directory),
        **reading.settings_row.fields(Network, periods=horizon.periods),
    )
    all_routes = routes.complete and all(
        reading[name].complete for name in ("stocks", "lanes", "production")
    )
    network = replace(network, outages=read_outages(reading, network, horizon, all_routes))
    holding = {} if reading.findings.failed else holding_costs(reading, network, horizon)
    if all_routes and not routes.has_circles:
        network = with_firm_orders(network, reading["firm_orders"], horizon)
    network = planning = with_holding_costs(network, holding)

    if horizon.continues and not reading.findings.failed:
        horizon = replace(horizon, run_out=run_out_length(network))
        with reading.findings.muting_warnings():  # the same rows, over more periods
            forecast = predict(horizon.planned) if predict else None
            planning = replace(
                network,
                periods=horizon.planned,
                run_out=horizon.run_out,
                stocks=demand.add_to(read_stocks(reading, directory, horizon), horizon, forecast),
                resources=read_resources(reading["resources"], horizon),
                outages=read_outages(reading, network, horizon),
            )
            planning = with_holding_costs(planning, holding)
    rules = _rules(reading, planning, horizon, all_routes)
    if reading.findings.failed:
        return None
    if not reading.predates(3):
        network = with_book_values(network)
        planning = with_book_values(planning) if horizon.run_out else network
    warn_of_leftovers(network, reading["stocks"])
    warn_of_traps(reading, network, routes.rows)
    warn_of_short_lives(reading["stocks"], network)
    _warn_of_history(reading, record, len(stocks), demand)
    selling = [number for number, stock in enumerate(stocks) if stock.demand]
    return BuiltModel(
        model=network,
        rules=Rules(rules.cells[:, : horizon.periods].copy())
        if rules and horizon.run_out
        else rules,
        facts=_facts(network, horizon, demand),
        history=_describe_history(stocks, sales, demand),
        planning_model=planning,
        planning_rules=rules,
        forecast=forecast,
        forecast_stocks=tuple(demand.forecast),
        sales_end=sales.last,
        sales_by_month=sales.months is not None,
        resampled=tuple(demand.resampled),
        sales=partial(record.history, selling, sales.net),
    )


def _directory(reading: Reading) -> Directory:
    directory = Directory.of(reading["stocks"])
    if reading.predates(2):  # then, a code matched only as it was spelt
        return directory
    directory.respell(reading["supply"], "site", "product")
    if list_vendors(reading, directory):
        directory = Directory.of(reading["stocks"])
    directory.complete &= reading["supply"].complete  # or it may lack a vendor
    for name in *_BY_STOCK, "drivers", "quantiles":
        directory.respell(reading[name], "site", "product")
    for name, column in ("lanes", "origin"), ("lanes", "destination"), ("outages", "site"):
        directory.respell(reading[name], column, None)
    for name, column in ("lanes", "product"), ("bom", "component"), ("products", "like"):
        directory.respell(reading[name], None, column)
    # These may list more than is stocked, such as both 007 and 7.
    directory.respell(reading["sites"], "site", None, merge=False)
    for name in "products", "bom":
        directory.respell(reading[name], None, "product", merge=False)
    return directory


def _rules(reading: Reading, network: Network, horizon: Horizon, all_routes: bool) -> Rules | None:
    table = reading["rules"]
    if not len(table):
        return None
    if all_routes:
        return build_rules(table, network, horizon)
    read_rule_cells(table)  # its routes can't be checked until those tables are mended
    return None


def _warn_of_history(reading: Reading, record: SalesRecord, stocks: int, demand: Demand) -> None:
    sales, not_forecast = record.sales, set(range(stocks)) - set(demand.forecast)
    as_they_stand = [sales.series[stock] for stock in sales.series.keys() & not_forecast]
    if (sales.net[as_they_stand] < 0).any():
        problem = "In some periods, returns exceed sales."
        reading.findings.warn("history", None, "quantity", problem, "Those periods count as 0.")
    if demand.resampled:
        forecasts.warn_if_misleading(reading, record, demand.resampled)
    if len(reading["in_stock"]) and not sales.series:
        problem = "The table has no effect without past sales."
        reading.findings.warn("in_stock", None, None, problem, "Add the history table.")
    if len(reading["drivers"]) and not demand.forecast:
        problem = "The table acts only on a forecast, and no stock has one."
        remedy = "In demand, use the distribution forecast."
        reading.findings.warn("drivers", None, None, problem, remedy)


def _facts(network: Network, horizon: Horizon, demand: Demand) -> dict[str, float | str]:
    facts: dict[str, float | str] = {"periods": network.periods}
    if calendar := horizon.calendar:
        facts["start_date"] = str(calendar.start_date)
        facts |= (
            {"period_length": "month"}
            if calendar.monthly
            else {"period_days": calendar.period_days}
        )
    stocks = network.stocks
    if_any = {
        "run_out_periods": horizon.run_out,
        "forecasts": len(demand.forecast),
        "outages": len(network.outages),
        "lanes_that_rebalance": sum(lane.rebalance for lane in network.lanes),
        "stocks_that_expire": len(network.expiry_periods),
    }
    return facts | {
        "sites": len(network.sites),
        "products": len({stock.product for stock in stocks}),
        "stocks": len(stocks),
        "stocks_with_demand": sum(bool(stock.demand) for stock in stocks),
        "vendors": len({stock.site for stock in stocks if stock.vendor}),
        "lanes": len(network.lanes),
        "processes": sum(route.lane is None for route in network.routes),
        "routes": len(network.routes),
        "resources": len(network.resources),
        "mean_demand_per_period": round(float(network.mean_demand.sum()) / network.periods, 4),
        **{fact: count for fact, count in if_any.items() if count},
    }


def _describe_history(
    stocks: Sequence[Stock], sales: Sales, demand: Demand
) -> tuple[dict[str, Any], ...]:
    resampled, forecast = set(demand.resampled), set(demand.forecast)
    return tuple(
        {
            "site": stocks[stock].site,
            "product": stocks[stock].product,
            "periods": len(known := sales.known(stock)),
            "mean": float(known.mean()),
            "sd": float(known.std()),
            "resampled": stock in resampled,
            "forecast": stock in forecast,
        }
        for stock in sales.series
        if stock < len(stocks)  # the others only stand in
    )
