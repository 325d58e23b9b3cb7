"""The one reader: from any source to checked tables, for every model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.core.wording import join_names
from hybrid.scenario import settings
from hybrid.scenario.io.frames import ROW_IN_FILE, frame_of
from hybrid.scenario.io.sources import Files, Frames, Source, find, report_extras
from hybrid.scenario.parsing.cells import read_cells
from hybrid.scenario.parsing.conventions import Conventions
from hybrid.scenario.parsing.headers import match_headers
from hybrid.scenario.parsing.lines import settle_lines
from hybrid.scenario.parsing.names import reconcile_names
from hybrid.scenario.parsing.open_columns import has_figures
from hybrid.scenario.parsing.units import warn_of_mixed_units
from hybrid.scenario.parsing.year_weeks import with_dates
from hybrid.scenario.registry import model_spec
from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.schema import ModelSpec, TableSpec
from hybrid.scenario.tables.table import Row, Table

if TYPE_CHECKING:
    from pandas import DataFrame


def read(source: Source, findings: Findings, stored: bool = False) -> tuple[ModelSpec, Reading]:
    """Read a source's tables.

    `stored` ones are as they were once understood, and are not interpreted again.
    """
    listing = _match_table(source, settings.TABLE, findings)
    declared = settings.read_first_settings(listing)
    if declared["model"] is None:
        raise findings.error()
    model = model_spec(declared["model"])
    report_extras(source, (settings.TABLE, *model.tables), findings)
    options = settings.as_one_row(
        listing, (*model.settings, *settings.IDENTITY, *settings.READING_AIDS)
    )
    settings.report_unknown_and_missing(listing, options)
    unread = [
        _match_table(source, spec, findings, model.tables, declared["encoding"])
        for spec in model.tables
    ]
    conventions = Conventions([options, *unread], declared)
    settings_row = Row(read_cells(options, conventions), 0)
    if not stored:
        calendar = Reading(findings, settings_row, {}, declared).calendar
        unread = [with_dates(settle_lines(table, conventions), calendar) for table in unread]
    tables = {table.spec.name: read_cells(table, conventions) for table in unread}
    reconcile_names(tables.values())
    warn_of_mixed_units(tables.values())
    for table in tables.values():
        _check_key(table)
    return model, Reading(findings, settings_row, tables, declared | conventions.shown_date_order())


def read_frame(frame: Any, spec: TableSpec, findings: Findings) -> Table:
    """One table on its own. Faults are left in `findings`."""
    return _read_alone(Frames({spec.name: frame}), spec, findings, {})


def read_table_file(
    path: str | Path,
    table: str,
    kind: str = "network",
    findings: Findings | None = None,
    declared: Mapping[str, Any] | None = None,
) -> "DataFrame":
    """One table from a CSV file of any name, or from a workbook, indexed by its rows' numbers."""
    findings = findings or Findings()
    spec = model_spec(kind).table(table)
    path = Path(path)
    if not path.is_file():
        remedy = "Give the path of a CSV file or an .xlsx workbook."
        findings.fault(table, None, None, f"There is no file {str(path)!r}.", remedy)
        raise findings.error()
    source = Files([path])
    source.titles = {path.name: table}
    found = _read_alone(source, spec, findings, declared or {})
    if findings.failed:
        raise findings.error()
    return frame_of(found.columns, spec).set_axis(found.numbers).rename_axis(ROW_IN_FILE)


def _read_alone(
    source: Source, spec: TableSpec, findings: Findings, declared: Mapping[str, Any]
) -> Table:
    unread = _match_table(source, spec, findings, encoding=declared.get("encoding"))
    if not unread.columns and not findings.failed:
        findings.fault(spec.name, None, None, "The table is empty.", "Give it a header and rows.")
    table = read_cells(unread, Conventions([unread], declared))
    _check_key(table)
    return table


def _match_table(
    source: Source,
    spec: TableSpec,
    findings: Findings,
    others: Sequence[TableSpec] = (),
    encoding: str | None = None,
) -> Table:
    try:
        if (item := find(source, spec.name)) is None:
            if not spec.required:
                return Table(spec, findings)
            remedy = f"Add a {source.noun} called {spec.name}, with {_required_columns(spec)}."
            raise Unreadable("The table is missing.", remedy)
        if spec.lenient and _is_something_else(source, item, spec, findings, encoding):
            return Table(spec, findings)
        table = match_headers(source.grid(item, spec, findings, encoding), spec, findings, others)
        if spec.required and table.complete and not len(table):
            raise Unreadable("The table has no rows.", f"Fill in {_required_columns(spec)}.")
    except Unreadable as error:
        if spec.lenient:
            problem = f"{error.problem} It is not read."
            findings.warn(spec.name, error.row, None, problem, error.remedy)
            return Table(spec, findings)
        findings.refuse(spec.name, error)
        return Table(spec, findings, complete=False)
    return table


def _is_something_else(
    source: Source, item: str, spec: TableSpec, findings: Findings, encoding: str | None
) -> bool:
    """Whether a file or sheet has the table's name but not its columns. It warns if so."""
    trial, missing = Findings(), []
    with suppress(Unreadable):
        grid = source.grid(item, spec, trial, encoding)
        table = match_headers(grid, spec, trial)
        if table.complete and (not spec.open or not grid.header or has_figures(table, spec)):
            return False
        missing = [c.name for c in spec.columns if c.required and c.name not in table.columns]
    wanted = _required_columns(spec) + (", product, and one of figures" if spec.open else "")
    problem = f"The {source.noun} is not read, as it lacks some of {wanted}."
    if missing:
        problem += f" It has no {join_names(missing, 'or')}."
    remedy = f"Give it those columns; or, if it is something else, rename the {source.noun}."
    findings.warn(spec.name, None, None, problem, remedy)
    return True


def _required_columns(spec: TableSpec) -> str:
    return "the columns " + ", ".join(column.name for column in spec.columns if column.required)


def _check_key(table: Table) -> None:
    """Report repeated rows.

    A key with a period in it is checked later, once dates have become periods.
    """
    if table.spec.key and "period" not in table.spec.key:
        table.check_key(table.spec.key)
