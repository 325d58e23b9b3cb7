"""The library's call that forecasts demand."""

import os
from pathlib import Path

from hybrid.api.runs import ScenarioLike, as_scenario
from hybrid.output.text import forecast as text
from hybrid.output.text import notebook
from hybrid.results.forecast import ScenarioForecast


class ForecastResult(ScenarioForecast):
    """`table` has each stock's demand by period, `accuracy` its record on past periods, and
    `drivers` what prices, events and holidays were found to do."""

    def export(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the tables to a folder, or to an .xlsx workbook."""
        from hybrid.output.export.forecast import export_forecast

        return export_forecast(self, Path(path))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a report with a chart of each stock, as one HTML file."""
        from hybrid.output.report import write_page
        from hybrid.output.report.forecast import forecast_page

        return write_page(forecast_page(self), path, [self.scenario.source])

    def __repr__(self) -> str:
        return f"<ForecastResult {text.title(self)}>"

    def _repr_html_(self) -> str:
        listings = [text.outlook(self, 10), text.drivers(self), text.accuracy(self, 10)]
        return notebook.page(text.title(self), text.sentences(self), listings)


def forecast(scenario: ScenarioLike) -> ForecastResult:
    """The forecast of each stock whose distribution is `forecast`, with its past accuracy.

    It is the forecast that a run plans with, and depends on no seed.

    Args:
        scenario: A Scenario, a folder, a workbook, or the name of a bundled example.
    """
    return ForecastResult(as_scenario(scenario))
