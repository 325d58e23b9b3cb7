"""Where an export may go: never onto a scenario, a database, or tables that are not our own."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from hybrid.core.errors import UsageError
from hybrid.core.files import refuse_overwriting, refuse_unwritable
from hybrid.scenario.io.sources import open_source
from hybrid.scenario.registry import MODELS, model_spec
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.spelling import squash
from hybrid.store.tables import TABLES

INDEX = "export.json"  # lists a folder's exported files, which the next export may replace
_NOT_FOLDERS = (".csv", ".db", ".htm", ".html", ".json", ".ods", ".tsv", ".txt", ".xls", ".xlsm")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def check_target(path: Path, inputs: Iterable[Path | None]) -> Path:
    path, inputs = path.expanduser(), list(inputs)
    if is_workbook(path):
        _check_workbook(path, inputs)
    else:
        _check_folder(path, inputs)
    refuse_unwritable(path)
    return path


def refuse_other_than_folder(path: Path) -> None:
    if not path.is_dir() and (path.exists() or path.suffix.lower() in _NOT_FOLDERS):
        raise UsageError(f"'{path}' is the name of a file. Give a folder, or an .xlsx workbook.")


def earlier_exports(folder: Path) -> set[Path]:
    """The files that an earlier export put there."""
    try:
        names = json.loads((folder / INDEX).read_bytes())["files"]
        files = {folder / name for name in (*names, INDEX)}
    except (OSError, ValueError, LookupError, TypeError):
        return set()
    return {file for file in files if file.parent.resolve().is_relative_to(folder.resolve())}


def refuse_strangers(files: Iterable[Path], folder: Path) -> None:
    ours = earlier_exports(folder)
    for file in files:
        if file.exists() and (file not in ours or file.is_dir()):
            raise UsageError(
                f"'{file}' is not from an export, and would be overwritten. "
                "Move it, or choose another folder."
            )
        if file.is_symlink() and _holds_a_scenario(file.resolve().parent):
            raise UsageError(
                f"'{file}' is a link into a scenario, which the export would change. "
                "Remove the link, or choose another folder."
            )


def _check_workbook(path: Path, inputs: list[Path | None]) -> None:
    refuse_overwriting(path, inputs)
    if path.is_dir():
        raise UsageError(f"'{path}' is a folder. Choose another name for the workbook.")
    if _holds_a_scenario(path):
        raise UsageError(f"'{path}' is a scenario, and would be overwritten. Choose another path.")
    tables = {squash(table.name) for model in MODELS for table in model_spec(model).tables}
    for each in (path, Path(os.path.realpath(path))):
        if squash(each.stem) in {*tables, "settings"} and _holds_a_scenario(each.parent):
            raise UsageError(
                f"'{each}' would be read as a table of the scenario beside it. Choose another name."
            )


def _check_folder(path: Path, inputs: list[Path | None]) -> None:
    refuse_other_than_folder(path)
    if _holds_a_scenario(path):
        raise UsageError(
            f"'{path}' holds a scenario, which the export would overwrite or change. "
            f"Choose another folder, such as '{path / 'results'}'."
        )
    for file in earlier_exports(path):
        refuse_overwriting(file, inputs)
    refuse_strangers([path / INDEX, *(path / f"{name}.csv" for name in TABLES)], path)


def _holds_a_scenario(path: Path) -> bool:
    try:
        return path.exists() and "settings" in map(squash, open_source(path).titles.values())
    except Unreadable:
        return False
