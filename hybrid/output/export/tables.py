"""The tables that a run exports."""

from datetime import date

import pandas as pd

from hybrid.output.text import schedule
from hybrid.output.text.dates import add_dates, first_day, last_day
from hybrid.results.forecast import ScenarioForecast
from hybrid.results.frames import Row, records
from hybrid.results.orders import order_changes, sort_for_sheet
from hybrid.results.run import Choice, StoredRun
from hybrid.scenario import Calendar
from hybrid.store.tables import forecast
from hybrid.systems import rules_table_name

_ONLY_TO_REBUILD_IT = ("inputs", "checksums", *(table.name for table in forecast.TABLES))
_OF_THE_PLAN = ("plan", "plan_stocks", "plan_capacity")
AS_RULES = {"min": "reorder_point", "max": "order_up_to"}


def run_tables(result: StoredRun, choice: Choice | None = None) -> dict[str, pd.DataFrame]:
    """A run's tables by name. `rules` is the answer, which the others describe.

    A picked point of a front has only its own rules and measures.
    """
    if choice is not None:
        measures = [(name, e.mean, e.half_width) for name, e in choice.measures.items()]
        variables = pd.DataFrame(choice.variables.items(), columns=["decision", "value"])
        return {
            "rules": variables
            if result.model == "function"
            else add_dates(choice.rules, result.calendar),
            "measures": pd.DataFrame(measures, columns=["measure", "mean", "half_width"]),
            "front": result.front,
        }
    tables = {"rules": result.rule_rows}
    for name in result.tables():
        if name == "rules":
            tables["iteration_rules"] = result.table(name).astype({"period": "Int64"})
        elif name == "coupling_rules":
            tables["iteration_rules"] = result.table(name)
        elif name == "front":
            tables[name] = result.front
        elif name in _OF_THE_PLAN:
            tables[name] = result.planned(name, result.planned_iteration)
        elif name not in (*_ONLY_TO_REBUILD_IT, rules_table_name(result.model)):
            tables[name] = result.table(name)
    if result.is_bound:
        del tables["rules"]
    elif result.model == "network":
        tables["orders_now"] = sort_for_sheet(result.table("orders_now"))
    if result.model == "network":
        tables["alerts"] = result.table("alerts")
    if "min_max_measures" in tables:
        levels = result.table("min_max")[["site", "product", "route", "min", "max"]]
        tables["min_max_rules"] = levels.rename(columns=AS_RULES)
    if changes := order_changes(result):
        tables["changed_orders"] = changes.lines
    tables = {name: add_dates(frame, result.calendar) for name, frame in tables.items()}
    if result.has_orders:
        tables["open_orders"] = next_receipts(result)
    if "schedule" in tables:
        tables["schedule"] = schedule.date_headings(tables["schedule"], result.calendar)
    if "forecast" in result.tables():
        tables |= ScenarioForecast(result.scenario()).tables
    return tables


def next_receipts(result: StoredRun) -> pd.DataFrame:
    """The table `open_orders`, with dates for its periods where there is a calendar."""
    orders = result.table("open_orders")
    days = [
        date.fromisoformat(row["due_date"])
        if row["due_date"]
        else first_day(row["period"] + 1, result.calendar) or row["period"]
        for row in records(orders)
    ]
    receipts = orders.drop(columns=["due_date", "last_period", "expiry_date"]).assign(period=days)
    if orders["last_period"].isna().all():
        return receipts
    last_days = [_expiry_date(row, result.calendar) for row in records(orders)]
    return receipts.assign(expiry_date=pd.Series(last_days, receipts.index, object))


def _expiry_date(order: Row, calendar: Calendar | None) -> date | int | None:
    if order["expiry_date"]:
        return date.fromisoformat(order["expiry_date"])
    if order["last_period"] is None:
        return None
    return last_day(order["last_period"] + 1, calendar) or int(order["last_period"])
