"""A stored run as files: a folder of tables, or a workbook."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid.results.comparison import StoredComparison
    from hybrid.results.run import StoredRun


def export_run(result: "StoredRun", path: Path, pick: int | str | None = None) -> list[Path]:
    """With `pick`, the rules are those of that point of the run's front."""
    from hybrid.output.export import folder, targets, workbook

    path = path.expanduser()
    targets.check_target(path, targets.inputs_of([result]))
    choice = None if pick is None else result.pick(pick)
    writer = workbook if targets.is_workbook(path) else folder
    return writer.write_run(result, path, choice)


def export_comparison(comparison: "StoredComparison", path: Path) -> list[Path]:
    from hybrid.output.export import folder, targets, workbook

    path = path.expanduser()
    targets.check_target(path, targets.inputs_of(comparison.results))
    writer = workbook if targets.is_workbook(path) else folder
    return writer.write_comparison(comparison, path)
