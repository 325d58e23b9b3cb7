"""Reads, checks and builds scenarios. Nothing else in the package opens users' files."""

from hybrid.scenario.bundled import examples
from hybrid.scenario.io.escaping import escape_cell
from hybrid.scenario.reader import read_table_file
from hybrid.scenario.scenario import Scenario, load
from hybrid.scenario.tables.dates import Calendar

__all__ = ["Calendar", "Scenario", "escape_cell", "examples", "load", "read_table_file"]
