"""Writes a run's forecast, and reads it back bit for bit."""

from collections.abc import Callable

from hybrid.forecasting import Forecast, History
from hybrid.store.record import RunRecord
from hybrid.store.tables.forecast import TABLES


def keep_forecast(record: RunRecord, forecast: Forecast | None) -> None:
    if forecast is not None:
        tables = forecast.to_tables()
        with record.transaction():
            for name, columns in tables.items():
                record.write(name, columns)


def stored_forecaster(record: RunRecord) -> Callable[[History, int], Forecast] | None:
    """What stands in for a fit when the run's scenario is rebuilt; None if it has no forecast."""
    tables = {table.name: record.read(table.name).to_dict("list") for table in TABLES}
    if not tables["forecast"]["site"]:
        return None
    return lambda history, periods: Forecast.from_tables(tables, history).first(periods)
