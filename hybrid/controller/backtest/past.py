"""The last periods of a scenario's history, and what was known at the start of each."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from statistics import median_low

import numpy as np

from hybrid.controller.backtest.own_rules import UsualRules
from hybrid.core.errors import UsageError
from hybrid.forecasting import Forecast, Forecaster, History, fit
from hybrid.results.cover import RECENT
from hybrid.scenario import Scenario
from hybrid.scenario.network.horizon import LONGEST_RUN_OUT, run_out_length
from sim_models.arrays import Flags, Floats, Ints
from sim_models.distributions import NOTHING, Distribution
from sim_models.network.model import (
    Delivery,
    Network,
    Route,
    State,
    Stock,
    averages,
    in_whole_periods,
)

OPENING_PERIODS = 8  # whose mean flow is the opening stock; so many must come before the replay
_REFIT_EVERY = 13  # periods; in between, the fitted model forecasts from the latest sales


class Past:
    """The periods that a backtest replays, counted from 0 for the oldest.

    Only `sales` holds what was still to come. All else is made from `known_at`.
    """

    def __init__(self, scenario: Scenario, periods: int, later: int = 0) -> None:
        """The last `later` periods of the history come after it, and it knows nothing of them."""
        self.scenario, self.periods, self._later = scenario, periods, later
        self.first_period = scenario.sales_end + 1 - periods - later  # in the scenario's count
        self.network = _usual_network(scenario.model).with_calendars_shifted(self.first_period - 1)
        stocks = self.network.stocks
        self.customers = [number for number, stock in enumerate(stocks) if stock.demand]
        if scenario.sales_by_month:
            raise UsageError(
                "The table history is by month, so the sales of single periods are not known. "
                "For a backtest, export them by week or by day."
            )
        if "quantiles" in scenario.summary()["tables"]:
            raise UsageError(
                "The table quantiles is a forecast of the periods ahead, which a backtest cannot "
                "replay. Leave it out, to backtest the built-in forecast."
            )
        whole = _require_history(scenario.sales, periods + later)
        ahead = 0 if later else self.network.periods + LONGEST_RUN_OUT
        self._history = whole.until(whole.length - later, ahead)
        self._before = self._history.length - periods
        self.sales = np.zeros((len(stocks), periods))
        self.sales[self.customers] = _sales_as_demand(self._history)[:, self._before :]
        self._forecasters: dict[int, Forecaster] = {}

        self.shares = self.network.equal_shares
        delays = self.network.brings(self.shares * self.network.planned_lead_times)
        self.lead_times: Ints = in_whole_periods(delays).astype(int)  # [stock]

    @cached_property
    def usual_rules(self) -> UsualRules:
        """The scenario's own rules, as they would have been."""
        return UsualRules(self.scenario, self.first_period, self.periods)

    @property
    def room_before(self) -> int:
        """The most periods that an `earlier` replay can have."""
        return max(_periods_with_sales(self.known_at(0)) - OPENING_PERIODS, 0)

    def earlier(self, periods: int) -> "Past":
        """A replay of so many periods, which end where these begin."""
        return Past(self.scenario, periods, self._later + self.periods)

    @cached_property
    def order_periods(self) -> Flags:
        """[route, period]: whether it may order, over the replay and the horizon of its
        last plan."""
        return self.network.with_periods(self.periods + self.network.periods).order_periods

    @cached_property
    def recent_flows(self) -> Floats:
        """[stock, period]: the `mean_flow` of each period's `at_recent_means`."""
        sold, demand = _sales_as_demand(self._history), np.zeros_like(self.sales)
        for period in range(self.periods):
            earlier = sold[:, : self._before + period]
            demand[self.customers, period] = earlier[:, -RECENT:].mean(axis=1)
        return averages.pass_upstream(self.network, demand, self.network.supply[:, :1])

    @cached_property
    def from_its_opening(self) -> Network:
        """The network over all of the replay, for one simulation of it."""
        return self.at_recent_means(0, periods=self.periods).starting_from(self.opening_state)

    def known_at(self, period: int, ahead: int = 0) -> History:
        """The sales before that period, and the drivers of so many periods from it on."""
        return self._history.until(self._before + period, ahead)

    def at_recent_means(self, period: int, window: int = RECENT, periods: int = 1) -> Network:
        """The network over so many periods, its demand the mean sales of the `window` before."""
        means = _sales_as_demand(self.known_at(period))[:, -window:].mean(axis=1).tolist()
        demand = [(Distribution(mean=mean),) * periods for mean in means]
        return _with_demand(self.network.with_periods(periods), self.customers, demand)

    @cached_property
    def opening_state(self) -> State:
        """The state in which the replay begins. Each stock holds its mean flow, and has as much due
        in each period of its lead time.

        Where its order days or the scenario's own rules allow an order only later, it also holds
        the flow until then. Else they would be blamed for the day on which the replay begins.
        """
        network = self.at_recent_means(0, OPENING_PERIODS)
        flow = network.mean_flow * [not stock.vendor for stock in network.stocks]
        amounts = (flow.round() if network.whole_units else flow).tolist()
        unknown = self.periods + self._later
        return State(
            net_stock=tuple((amounts * (1 + self._periods_to_first_order())).tolist()),
            waiting=((),) * len(network.routes),
            under_way=tuple(
                Delivery(stock, None, amount, due, due)
                for stock, amount in enumerate(amounts)
                for due in range(self.lead_times[stock] if amount else 0)
            ),
            past_demand=tuple(s.history[:-unknown] for s in self.scenario.model.stocks),
        )

    def _periods_to_first_order(self) -> Ints:
        """[stock]: the wait that its order days and the scenario's rules impose; 0 if it never
        orders.
        """
        allowed = self.network.order_periods
        if self.scenario.rules is not None:
            allowed = allowed & self.usual_rules.from_period(0).may_order
        orders = self.network.brings(allowed)
        return (orders > 0).argmax(axis=1)

    def as_expected(self, period: int) -> Network:
        """The network to plan on at the start of that period, with its run-out if it has one."""
        network = self._with_forecast(period, self.network.periods).with_calendars_shifted(period)
        if not network.continues:
            return network
        extra = run_out_length(network)
        longer = self._with_forecast(period, network.periods + extra).with_calendars_shifted(period)
        return replace(longer, run_out=extra)

    def _with_forecast(self, period: int, count: int) -> Network:
        """The network with the demand foreseen then.

        A stated demand is today's knowledge, so a forecast takes its place.
        """
        history, customers = self.known_at(period, ahead=count), np.array(self.customers)
        resampled = np.isin(customers, list(self.scenario.resampled))
        demand = [(_empirical_demand(sales),) * count for sales in history.sales[resampled]]
        network = _with_demand(self.network.with_periods(count), customers[resampled], demand)
        if resampled.all():
            return network
        series, fitted_in = np.flatnonzero(~resampled), period - period % _REFIT_EVERY
        if fitted_in not in self._forecasters:
            self._forecasters = {fitted_in: fit(self.known_at(fitted_in).only(series))}
        forecast = self._forecasters[fitted_in].predict(history.only(series), count)
        demand = [forecast.demand(place) for place in range(len(series))]
        return _with_demand(network, customers[series], demand, forecast)


def _with_demand(
    network: Network,
    customers: Iterable[int],
    demand: list[tuple[Distribution, ...]],
    forecast: Forecast | None = None,
) -> Network:
    stocks = list(network.stocks)
    for place, stock in enumerate(customers):
        stocks[stock] = replace(
            stocks[stock],
            demand=demand[place],
            persistence=float(forecast.persistence[place]) if forecast else 0.0,
            correlation=float(forecast.correlation[place]) if forecast else 0.0,
        )
    return replace(network, stocks=tuple(stocks))


def _usual_network(network: Network) -> Network:
    """The network without all that belongs to today or to a date ahead.

    What varies is at its median.
    """

    def usual(series: tuple[float, ...]) -> tuple[float, ...]:
        return (median_low(series),) * len(series) if series else ()

    def undated(stock: Stock) -> Stock:
        return replace(
            stock,
            initial=0.0,
            receipts=(),
            later_receipts=0.0,
            open_orders=(),
            dated_lots=(),
            expired=0.0,
            booked=(),
            overdue=0.0,
            supply=usual(stock.supply),
            supply_cost=usual(stock.supply_cost),
            demand=(NOTHING,) * len(stock.demand),
            persistence=0.0,
            correlation=0.0,
            history=(),
            in_stock=(),
        )

    resources = (
        replace(
            each,
            capacity=usual(each.capacity),
            overtime=usual(each.overtime),
            overtime_cost=usual(each.overtime_cost),
        )
        for each in network.resources
    )
    return replace(
        network,
        stocks=tuple(map(undated, network.stocks)),
        routes=tuple(_usual_route(network, route) for route in range(len(network.routes))),
        resources=tuple(resources),
        outages=tuple(replace(each, closed=()) for each in network.outages if each.chance),
    )


def _usual_route(network: Network, number: int) -> Route:
    """The route without firm orders.

    A first order that only says where a cycle stands did not begin it.
    """
    route = network.routes[number]
    calendar = route.calendar
    if calendar.frozen:
        site, product, name = network.route_key(number)
        raise UsageError(
            f"The route {name!r} of {product!r} at {site!r} has frozen periods, which a backtest "
            "cannot replay: it would never order. Clear the column frozen in "
            f"{'production' if route.lane is None else 'lanes'} for it."
        )
    if calendar.every > 1 and calendar.phase < calendar.every:
        calendar = replace(calendar, first=None)
    return replace(route, calendar=calendar, firm_orders=())


def _require_history(history: History | None, periods: int) -> History:
    length = 0 if history is None else _periods_with_sales(history)
    if history is None or length < periods + OPENING_PERIODS:
        most = length - OPENING_PERIODS
        fewer = f"Give --periods {most} or fewer, or add" if most > 0 else "Add"
        raise UsageError(
            f"The table history has {length:,} periods of sales for the stocks with demand. "
            f"A backtest of {periods:,} needs {periods + OPENING_PERIODS:,}, as {OPENING_PERIODS} "
            f"must come before it. {fewer} older sales to the table."
        )
    return history


def _periods_with_sales(history: History) -> int:
    return int((~np.isnan(history.sales)).any(axis=0).sum())


def _sales_as_demand(history: History) -> Floats:
    """The sales as demand: a period in which returns exceeded sales had none."""
    return np.nan_to_num(history.sales).clip(min=0)


def _empirical_demand(sales: Floats) -> Distribution:
    values = sales[~np.isnan(sales)].clip(min=0).tolist()
    return Distribution.empirical(values) if values else NOTHING
