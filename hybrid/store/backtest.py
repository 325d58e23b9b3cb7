"""The queries of a backtest that is under way."""

import pandas as pd

from hybrid.store.record import RunRecord
from hybrid.store.tables.exchange import RULE


def is_backtest(record: RunRecord) -> bool:
    return "backtest" in record.facts()["options"]


def chosen_rules(record: RunRecord, method: str, planned_in: int) -> pd.DataFrame:
    columns = ", ".join(column.name for column in RULE)
    return record.store.query(
        f"SELECT {columns} FROM backtest_rules WHERE run = ? AND method = ? AND planned_in = ?",
        [record.id, method, planned_in],
    )


def last_whole_period(record: RunRecord) -> int:
    """The last period that is stored, or 0. What was planned for a later one is forgotten."""
    with record.transaction() as db:
        (last,) = db.execute(
            "SELECT coalesce(max(period), 0) FROM backtest_periods WHERE run = ?", [record.id]
        ).fetchone()
        for table in ("backtest_rules", "backtest_promises"):
            db.execute(f"DELETE FROM {table} WHERE run = ? AND planned_in > ?", [record.id, last])
    return int(last)
