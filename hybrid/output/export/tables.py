"""The tables that a run exports."""

import pandas as pd

from hybrid.results.run import Choice, StoredRun
from hybrid.scenario import Calendar
from hybrid.store.tables.plan import TABLES as PLAN_TABLES
from hybrid.systems import rules_table_name


def run_tables(result: StoredRun, choice: Choice | None = None) -> dict[str, pd.DataFrame]:
    """`rules` is the answer. The other tables describe it, so a picked point has none of them."""
    if choice is not None:
        measures = [(name, e.mean, e.half_width) for name, e in choice.measures.items()]
        variables = pd.DataFrame(choice.variables.items(), columns=["decision", "value"])
        return {
            "rules": variables if result.model == "function" else choice.rules,
            "measures": pd.DataFrame(measures, columns=["measure", "mean", "half_width"]),
            "front": result.front,
        }
    tables, calendar = {}, result.calendar
    plans, planned = [table.name for table in PLAN_TABLES], result.planned_iteration
    for name in result.tables():
        if name == "rules":
            tables["iteration_rules"] = result.table(name).astype({"period": "Int64"})
        elif name == "front":
            tables[name] = result.front
        elif name in plans and planned is not None:
            tables[name] = dated(result.table(name, planned), calendar)
        elif name not in ("inputs", rules_table_name(result.model), *plans):
            tables[name] = dated(result.table(name), calendar)
    return {"rules": result.rules} | tables


def dated(frame: pd.DataFrame, calendar: Calendar | None) -> pd.DataFrame:
    """With each period's first day beside it, where there is a calendar."""
    if calendar is None or "period" not in frame:
        return frame
    days = {period: calendar.date_of(int(period)) for period in frame["period"].dropna().unique()}
    frame = frame.copy()
    frame.insert(list(frame).index("period") + 1, "date", frame["period"].map(days))
    return frame
