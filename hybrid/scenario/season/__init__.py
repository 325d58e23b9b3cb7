"""The tables of the season model."""

from hybrid.scenario.season.build import build
from hybrid.scenario.season.tables import SETTINGS, TABLES
from hybrid.scenario.tables.schema import ModelSpec

MODEL = ModelSpec("season", SETTINGS, TABLES, build)
