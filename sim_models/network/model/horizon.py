"""The same network over other periods."""

from dataclasses import replace
from typing import TypeVar

from sim_models.network.model.elements import DatedLot
from sim_models.network.model.structure import AnyNetwork

Cell = TypeVar("Cell")


def with_periods(network: AnyNetwork, periods: int) -> AnyNetwork:
    """The network over so many periods. Added ones repeat the last, without its dated events."""
    added = max(periods - network.periods, 0)

    def repeat(series: tuple[Cell, ...]) -> tuple[Cell, ...]:
        return series[:periods] + series[-1:] * added

    def pad(series: tuple[float, ...]) -> tuple[float, ...]:
        return series[:periods] + (0.0,) * added if series else ()

    def redate(lot: DatedLot) -> DatedLot:
        """The lot, still due after the last period if it was."""
        return lot._replace(due=periods) if (lot.due or 0) >= network.periods else lot

    stocks = tuple(
        replace(
            stock,
            supply=repeat(stock.supply),
            supply_cost=repeat(stock.supply_cost),
            demand=repeat(stock.demand),
            booked=pad(stock.booked),
            receipts=pad(stock.receipts),
            later_receipts=stock.later_receipts + sum(stock.receipts[periods:]),
            dated_lots=tuple(map(redate, stock.dated_lots)),
        )
        for stock in network.stocks
    )
    resources = tuple(
        replace(
            resource,
            capacity=repeat(resource.capacity),
            overtime=repeat(resource.overtime),
            overtime_cost=repeat(resource.overtime_cost),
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
