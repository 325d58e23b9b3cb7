"""An export as a folder of CSV files, at full precision."""

import csv
import io
import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid.core.files import filling
from hybrid.output.export import targets
from hybrid.output.export.tables import run_tables
from hybrid.output.text.dates import add_dates
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import Choice, StoredRun
from hybrid.scenario import escape_cell


def write_run(result: StoredRun, folder: Path, choice: Choice | None = None) -> list[Path]:
    about = result.to_dict()
    if choice is not None:
        measures = {name: asdict(estimate) for name, estimate in choice.measures.items()}
        about = {"run": result.run, "point": choice.point, "measures": measures}
    return write_tables(folder, run_tables(result, choice), about)


def write_comparison(comparison: StoredComparison, folder: Path) -> list[Path]:
    """Write a folder for each run, and the best one's rules at the top."""
    tables = {"comparison": comparison.summary}
    if not comparison.inputs.empty:
        tables["differing_inputs"] = comparison.inputs
    if comparison.surprises:
        tables["caught_by_surprise"] = comparison.surprise_summary
    if comparison.grid is not None:
        tables["by_scenario"] = comparison.grid.summary
    if comparison.best is not None:
        tables["rules"] = add_dates(comparison.best.rule_rows, comparison.best.calendar)
    for result in comparison.results:
        name = re.sub(r"\W+", "-", f"{result.run} {result.method}")[:60].rstrip("-")
        tables |= {f"{name}/{table}": frame for table, frame in run_tables(result).items()}
    return write_tables(folder, tables, comparison.to_dict())


def write_tables(
    folder: Path, tables: Mapping[str, pd.DataFrame], about: dict[str, Any]
) -> list[Path]:
    names = [f"{name}.csv" for name in tables]
    files = [folder / name for name in (*names, targets.INDEX)]
    targets.refuse_strangers(files, folder)
    outdated = targets.earlier_exports(folder) - set(files)  # they would pass for this run's
    # The index comes first, so that even after a kill it lists every file that is ours to replace.
    with filling(folder, sorted(outdated), first=targets.INDEX) as draft:
        for name, frame in zip(names, tables.values(), strict=True):
            (draft / name).parent.mkdir(exist_ok=True)
            _write_csv(frame, draft / name)
        (draft / targets.INDEX).write_text(json.dumps(about | {"files": names}, indent=1))
    return files


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = io.StringIO()
    lines = csv.writer(text)
    lines.writerow(map(_cell, frame))
    cells = frame.astype(object).to_numpy(na_value=None).tolist()
    lines.writerows(map(_cell, row) for row in cells)
    content = text.getvalue()
    # Excel needs the mark to show accents. Plain ASCII goes without, as scripts trip over it.
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escape_cell(value)
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value
