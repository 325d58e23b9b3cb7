"""A stored run as files: a folder of tables, or a workbook."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid.comparison import Comparison
    from hybrid.results import Result


def export_run(result: "Result", path: Path, pick: int | str | None = None) -> list[Path]:
    """With `pick`, the rules are those of that point of the run's front."""
    from hybrid.export import folder, targets, workbook

    path = path.expanduser()
    targets.check_target(path, targets.inputs_of([result]))
    choice = None if pick is None else result.pick(pick)
    writer = workbook if targets.is_workbook(path) else folder
    return writer.write_run(result, path, choice)


def export_comparison(comparison: "Comparison", path: Path) -> list[Path]:
    from hybrid.export import folder, targets, workbook

    path = path.expanduser()
    targets.check_target(path, targets.inputs_of(comparison.results))
    writer = workbook if targets.is_workbook(path) else folder
    return writer.write_comparison(comparison, path)
