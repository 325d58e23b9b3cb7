"""The same network over other periods."""

from dataclasses import replace
from typing import TypeVar

from sim_models.network.model.elements import DatedLot
from sim_models.network.model.structure import AnyNetwork

Cell = TypeVar("Cell")


def with_periods(network: AnyNetwork, periods: int) -> AnyNetwork:
    """Added periods repeat the last, without its receipts, customers' orders and closures."""
    added = max(periods - network.periods, 0)

    def repeated(series: tuple[Cell, ...]) -> tuple[Cell, ...]:
        return series[:periods] + series[-1:] * added

    def padded(series: tuple[float, ...]) -> tuple[float, ...]:
        return series[:periods] + (0.0,) * added if series else ()

    def redated(lot: DatedLot) -> DatedLot:
        """What was due after the last period still is."""
        return lot._replace(due=periods) if (lot.due or 0) >= network.periods else lot

    stocks = tuple(
        replace(
            stock,
            supply=repeated(stock.supply),
            supply_cost=repeated(stock.supply_cost),
            demand=repeated(stock.demand),
            booked=padded(stock.booked),
            receipts=padded(stock.receipts),
            later_receipts=stock.later_receipts + sum(stock.receipts[periods:]),
            dated_lots=tuple(map(redated, stock.dated_lots)),
        )
        for stock in network.stocks
    )
    resources = tuple(
        replace(
            resource,
            capacity=repeated(resource.capacity),
            overtime=repeated(resource.overtime),
            overtime_cost=repeated(resource.overtime_cost),
        )
        for resource in network.resources
    )
    outages = tuple(
        replace(outage, closed=tuple(period for period in outage.closed if period < periods))
        for outage in network.outages
    )
    return replace(
        network, periods=periods, run_out=0, stocks=stocks, resources=resources, outages=outages
    )


def with_calendars_shifted(network: AnyNetwork, periods: int) -> AnyNetwork:
    routes = (replace(route, calendar=route.calendar.shifted(periods)) for route in network.routes)
    return replace(network, routes=tuple(routes))
