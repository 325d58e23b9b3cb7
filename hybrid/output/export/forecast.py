"""A forecast as files: a folder of tables, or a workbook."""

from pathlib import Path

from hybrid.output.export import book, folder, targets
from hybrid.results.forecast import ScenarioForecast

_SHARES: tuple[str, ...] = ("error", "bias", "average_error", "average_bias")
_SHARES += ("effect", "least", "most", "before", "after", "error_saved")
_NOTES = {
    "low": "The 0.1 quantile of demand.",
    "high": "The 0.9 quantile of demand.",
    "baseline": "Mean demand at the usual price, with no event and no uplift.",
    "step": "The change in the driver that the effects are for; -0.1 is a price cut of 10%.",
    "effect": "The change in demand: the stocks' mean, by their sales.",
    "error_saved": "In the test, as a share of demand. Blank if the driver didn't act there.",
    "tested": "The last periods of the history on which the forecast was tried.",
    "error": "Absolute errors one period ahead, as a share of the demand in those periods.",
    "bias": "Positive where the forecast was too high.",
    "average_error": "The error of a moving average.",
    "average_bias": "The bias of a moving average.",
}


def export_forecast(forecast: ScenarioForecast, path: Path) -> list[Path]:
    path = targets.check_target(path, [forecast.scenario.source])
    if not targets.is_workbook(path):
        return folder.write_tables(path, forecast.tables, forecast.summary())
    with book.write_book(path) as workbook:
        for name, table in forecast.tables.items():
            workbook.table(name, table, dict.fromkeys(_SHARES, book.PERCENT), _NOTES)
    return [path]
