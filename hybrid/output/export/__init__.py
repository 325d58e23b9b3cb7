"""A stored run as files: a folder of tables, or a workbook."""

from pathlib import Path

from hybrid.output.export import folder, targets, workbook
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import StoredRun


def export_run(result: StoredRun, path: Path, pick: int | str | None = None) -> list[Path]:
    """Write a run's files. With `pick`, the rules are those of that point of the run's front."""
    path = targets.check_target(path, result.input_paths)
    writer = workbook if targets.is_workbook(path) else folder
    with result.record.store.held():
        return writer.write_run(result, path, None if pick is None else result.pick(pick))


def export_comparison(comparison: StoredComparison, path: Path) -> list[Path]:
    path = targets.check_target(path, comparison.input_paths)
    writer = workbook if targets.is_workbook(path) else folder
    return writer.write_comparison(comparison, path)
