"""What `hybrid.backtest` returns. The writers are imported when they are called."""

import os
from pathlib import Path

from hybrid.api.result import Result
from hybrid.core.errors import UsageError
from hybrid.output.text import backtest as text
from hybrid.output.text import notebook
from hybrid.results.backtest import StoredBacktest
from hybrid.store import RunRecord
from hybrid.store.backtest import is_backtest


class Backtest(StoredBacktest, Result):
    """What each method would have cost: `methods` by name, or `summary` as a DataFrame.

    `covers` has the rule of each method `cover`, and `equal_service` that rule at each loop's
    fill rate.
    """

    def export(self, path: str | os.PathLike[str], pick: int | str | None = None) -> list[Path]:
        """Write its tables to a folder, or to an .xlsx workbook."""
        from hybrid.output.export.backtest import export_backtest

        if pick is not None:
            raise UsageError(f"Run {self.run} is a backtest, and has no front to pick from.")
        return export_backtest(self, Path(path))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file."""
        from hybrid.output.report import write_page
        from hybrid.output.report.backtest import backtest_page

        return write_page(backtest_page(self), path, self.input_paths)

    def __repr__(self) -> str:
        return f"<{text.title(self)}. {' '.join(text.verdict(self))}>"

    def _repr_html_(self) -> str:
        tables = [text.methods(self), text.stock(self)]
        return notebook.page(text.title(self), text.verdict(self) + text.covers(self), tables)


def result_of(record: RunRecord) -> Result:
    return Backtest(record) if is_backtest(record) else Result(record)
