"""A backtest's rows in the database. Rules reach the simulation from there, as in every loop."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from hybrid.controller.backtest.methods import Replanning
from hybrid.controller.backtest.past import Past
from hybrid.controller.backtest.replay import PlayedPeriod
from hybrid.exchange.course import of_stocks
from hybrid.results.backtest import fill_rate_of, stored_covers
from hybrid.results.cover import CoverRule
from hybrid.scenario.rules_table import read_rules, rules_table
from hybrid.store import RunRecord
from hybrid.store.backtest import chosen_rules, last_whole_period
from sim_models.network.outcome import COST_KINDS
from sim_models.network.rules import Rules


class BacktestRecording:
    """Writes and reads a backtest's rows. Its periods count from 0, and the database's from 1."""

    def __init__(self, record: RunRecord, past: Past, replan_every: int) -> None:
        self._record, self._past, self._replan_every = record, past, replan_every
        network = past.network
        self._held = [number for number, stock in enumerate(network.stocks) if not stock.vendor]
        keys = [network.route_key(route) for route in range(len(network.routes))]
        self._routes = pd.DataFrame(keys, columns=["site", "product", "route"])
        lead_times = network.whole_lead_times()
        self._reach = np.array(  # [customer]: the periods until an order first arrives there
            [min(lead_times[list(network.routes_into[s])], default=0) for s in past.customers]
        )
        self._earlier_seconds = record.facts()["seconds"] or 0.0
        self.periods_done = last_whole_period(record)

    def write_period(self, period: int, played: dict[str, PlayedPeriod], seconds: float) -> None:
        """Store the period for all the methods, or for none."""
        with self._record.transaction():
            for method, each in played.items():
                for table, rows in self._outcome_tables(period, each).items():
                    self._record.append(table, rows.assign(method=method, period=period + 1))
            self._record.update(seconds=self._earlier_seconds + seconds)
        self.periods_done = period + 1

    def covers(self) -> dict[str, CoverRule]:
        return stored_covers(self._record)

    def write_covers(self, rules: Mapping[str, CoverRule]) -> None:
        rows = [{"method": method} | asdict(rule) for method, rule in rules.items()]
        self._record.write("backtest_covers", rows)

    def fill_rate(self, method: str) -> float:
        periods = self._record.read("backtest_periods")
        return fill_rate_of(periods[periods["method"] == method])

    def write_equal_service(self, rows: Sequence[Mapping[str, object]], seconds: float) -> None:
        with self._record.transaction():
            self._record.write("backtest_equal_service", rows)
            self._record.update(seconds=self._earlier_seconds + seconds)

    def write_note(self, note: str) -> None:
        self._record.append("notes", {"note": [note]})

    def write_decision(self, method: str, period: int, decision: Replanning) -> None:
        rules = rules_table(self._past.network, decision.rules)
        whose = {"method": method, "planned_in": period + 1}
        with self._record.transaction():
            self._record.append("backtest_rules", rules.assign(**whose))
            for promises in self._promises(period, decision):
                self._record.append("backtest_promises", promises.assign(**whose))

    def rules(self, method: str, period: int) -> Rules:
        """The rules that the method chose at the start of that period."""
        network, table = self._past.network, chosen_rules(self._record, method, period + 1)
        return Rules.blank(network) if table.empty else read_rules(network, table)

    def _promises(self, period: int, decision: Replanning) -> list[pd.DataFrame]:
        """The service that these rules foresaw: a table for each period in which they place the
        orders.
        """
        if decision.demand is None or decision.served is None:
            return []
        customers, tables = np.array(self._past.customers), []
        for later in range(min(self._replan_every, self._past.periods - period)):
            within = later + self._reach < decision.demand.shape[1]
            stocks, reached = customers[within], later + self._reach[within]
            figures = {"demand": decision.demand, "served": decision.served}
            cells = {name: figure[stocks, reached] for name, figure in figures.items()}
            tables.append(
                self._stocks(stocks.tolist()).assign(period=period + 1 + reached, **cells)
            )
        return tables

    def _outcome_tables(self, period: int, played: PlayedPeriod) -> dict[str, pd.DataFrame]:
        past, outcome, held = self._past, played.outcome, self._held
        paths = outcome.paths
        assert paths is not None
        net_stock, demand, served = (
            figure[0, :, 0] for figure in (paths.net_stock, paths.demand, paths.served)
        )
        network = past.network
        short = np.where(of_stocks(network, "lost_sales"), demand - served, -net_stock.clip(max=0))
        costs = of_stocks(network, "holding_cost") * net_stock.clip(min=0)
        costs += of_stocks(network, "shortage_cost") * short
        costs += of_stocks(network, "waste_cost") * paths.waste[0, :, 0]
        by_kind = pd.DataFrame({"kind": COST_KINDS, "cost": outcome.site_costs.sum(axis=0)})
        calendar = past.scenario.calendar
        date = calendar and str(calendar.date_of(past.first_period + period))
        return {
            "backtest_periods": pd.DataFrame([{"date": date} | played.totals]),
            "backtest_costs": by_kind[by_kind["cost"] != 0],
            "backtest_stocks": self._stocks(held).assign(
                net_stock=net_stock[held],
                demand=demand[held],
                served=served[held],
                cost=costs[held],
            ),
            "backtest_orders": self._routes.assign(ordered=paths.ordered[0, :, 0]),
        }

    def _stocks(self, numbers: Sequence[int]) -> pd.DataFrame:
        stocks = (self._past.network.stocks[number] for number in numbers)
        return pd.DataFrame([(s.site, s.product) for s in stocks], columns=["site", "product"])
