"""Reads, checks and builds scenarios. Nothing else in the package opens users' files."""

from hybrid.scenario.bundled import examples, expand
from hybrid.scenario.io.escaping import escape_cell
from hybrid.scenario.reader import read_table_file
from hybrid.scenario.scenario import Scenario, calendar_of, load, restore
from hybrid.scenario.tables.dates import Calendar

__all__ = [
    "Calendar",
    "Scenario",
    "calendar_of",
    "escape_cell",
    "examples",
    "expand",
    "load",
    "read_table_file",
    "restore",
]
