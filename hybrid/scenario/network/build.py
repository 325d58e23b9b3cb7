"""From checked tables to a Network and its rules."""

from dataclasses import replace
from datetime import date
from typing import Any

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.demand import DemandReader
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.history import Past, read_history
from hybrid.scenario.network.lanes import read_lanes
from hybrid.scenario.network.production import read_processes, read_resources
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.network.rules import build_rules, checked_cells
from hybrid.scenario.network.stocks import read_sites, read_stocks, rows_by_stock
from hybrid.scenario.network.traps import warn_of_traps
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.reading import Built, Reading
from sim_models.network.model import Network, Stock
from sim_models.network.rules import Rules


def build(reading: Reading) -> Built | None:
    horizon = _horizon(reading)
    table = reading["stocks"]
    keys = zip(table.column("site"), table.column("product"), strict=True)
    directory = Directory(keys, table.complete)
    named = Distributions(reading)

    stocks = read_stocks(reading, directory, horizon)
    past = read_history(reading, directory, horizon)
    customers = DemandReader(reading, directory, named, past)
    for stock, rows in rows_by_stock(horizon.dated(reading["demand"]), directory).items():
        stocks[stock] = replace(
            stocks[stock], demand=customers.demand(stock, rows, horizon.periods)
        )
    for stock in past:
        stocks[stock] = replace(stocks[stock], history=past[stock].sales)

    routes = Routes(stocks, directory, named, horizon)
    lanes = read_lanes(reading["lanes"], directory, routes)
    resources = read_resources(reading["resources"], horizon)
    read_processes(reading, directory, resources, routes)
    routes.check_circles(lanes)

    sites = read_sites(reading, directory)
    network = Network(horizon.periods, tuple(stocks), tuple(routes.routes), lanes, resources, sites)
    rules = _rules(reading, network, horizon, routes.complete)
    if reading.findings.failed:
        return None
    warn_of_traps(reading, network, routes.rows)
    history = tuple(
        _described(stocks[stock], past[stock], stock in customers.resampled) for stock in past
    )
    return Built(network, rules, _facts(network, horizon), history)


def _horizon(reading: Reading) -> Horizon:
    horizon = Horizon.of(reading)
    size = len(reading["stocks"]) * horizon.periods
    if size > limits.STOCK_PERIODS:
        problem = f"Stocks × periods is {size:,}; the limit is {limits.STOCK_PERIODS:,}."
        reading.setting_fault("periods", problem, "Plan fewer or longer periods, or fewer stocks.")
        return Horizon(1, None, sure=False)
    calendar = horizon.calendar
    if calendar and calendar.period_days < 1e-3:
        problem = "A period must last at least a thousandth of a day."
        reading.setting_fault("period_days", problem, "Write 1 for days, or 7 for weeks.")
        return Horizon(1, None, sure=False)
    if (
        calendar
        and calendar.days_before(horizon.periods + 1) > (date.max - calendar.start_date).days
    ):
        problem = "The last period would end after the year 9999."
        reading.setting_fault("period_days", problem, "Check start_date, periods and period_days.")
    if reading.settings["start_date"] and not calendar and horizon.sure:
        problem = "start_date has no effect without period_days."
        reading.settings_row.warn("start_date", problem, "Add the setting period_days.")
    return horizon


def _rules(reading: Reading, network: Network, horizon: Horizon, all_routes: bool) -> Rules | None:
    table = reading["rules"]
    if not len(table):
        return None
    if all_routes and all(reading[name].complete for name in ("stocks", "lanes", "production")):
        return build_rules(table, network, horizon)
    checked_cells(table)  # its routes can't be checked until those tables are mended
    return None


def _facts(network: Network, horizon: Horizon) -> dict[str, float | str]:
    facts: dict[str, float | str] = {"periods": network.periods}
    if calendar := horizon.calendar:
        facts |= {"start_date": str(calendar.start_date), "period_days": calendar.period_days}
    stocks = network.stocks
    return facts | {
        "sites": len(network.sites),
        "products": len({stock.product for stock in stocks}),
        "stocks": len(stocks),
        "stocks_with_demand": sum(bool(stock.demand) for stock in stocks),
        "vendors": sum(stock.vendor for stock in stocks),
        "lanes": len(network.lanes),
        "processes": sum(route.lane is None for route in network.routes),
        "routes": len(network.routes),
        "resources": len(network.resources),
        "mean_demand_per_period": round(float(network.mean_demand.sum()) / network.periods, 4),
    }


def _described(stock: Stock, past: Past, resampled: bool) -> dict[str, Any]:
    return {
        "site": stock.site,
        "product": stock.product,
        "periods": past.quiet_start + len(past.sales),
        "mean": past.distribution.mean,
        "sd": past.distribution.sd,
        "resampled": resampled,
    }
