"""What the library's calls return: stored runs that can also show and export themselves.

The writers are imported when they are called, as most runs need neither.
"""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.core.options import MOST_REPLICATIONS, whole_number
from hybrid.output.text import notebook, words
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import StoredRun
from hybrid.store import RunRecord
from hybrid.systems import system_for
from hybrid.systems.network.details import trace_table
from sim_models.network.functions import Functions


class Result(StoredRun):
    """A run. Every figure comes from draws that no search has seen."""

    def trace(self, replication: int = 0, functions: Functions | None = None) -> pd.DataFrame:
        """Every event of one replication that evaluated a network's rules, simulated again.

        A run that used `functions` needs the same ones.
        """
        if self.model != "network" or self.winner is None:
            raise UsageError(f"Run {self.run} has no rules for a network, and so no trace.")
        if functions is None and self.used_functions:
            raise UsageError(f"Run {self.run} used Python functions. Pass them as `functions=`.")
        number = whole_number("replication", replication, 0, MOST_REPLICATIONS)
        scenario = self.scenario()
        rules = system_for(scenario, functions).read_rules(self.rules)
        return trace_table(scenario.model, rules, self.evaluation_seed, number, functions)

    def export(self, path: str | os.PathLike[str], pick: int | str | None = None) -> list[Path]:
        """Write its tables to a folder, or to an .xlsx workbook."""
        from hybrid.output.export import export_run

        return export_run(self, Path(path), pick)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file."""
        from hybrid.output.report import write_report

        return write_report(self, path)

    def __repr__(self) -> str:
        return f"<Result {words.headline(self)}>"

    def _repr_html_(self) -> str:
        return notebook.result_html(self)


class Comparison(StoredComparison[Result]):
    """Runs side by side, with their differences paired replication by replication."""

    def __init__(self, records: Sequence[RunRecord]) -> None:
        super().__init__([Result(record) for record in records])

    def export(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write its tables to a folder, or to an .xlsx workbook."""
        from hybrid.output.export import export_comparison

        return export_comparison(self, Path(path))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file."""
        from hybrid.output.report import write_report

        return write_report(self, path)

    def __repr__(self) -> str:
        lines = "".join(f"\n  {words.headline(result)}" for result in self.results)
        return f"<Comparison {self.number}{lines}>"

    def _repr_html_(self) -> str:
        return notebook.comparison_html(self)
