"""The tables of the dispatch model."""

from hybrid.scenario.dispatch.build import build
from hybrid.scenario.dispatch.tables import SETTINGS, TABLES
from hybrid.scenario.tables.schema import ModelSpec

MODEL = ModelSpec("dispatch", SETTINGS, TABLES, build)
