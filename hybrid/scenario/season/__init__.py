"""The tables of the season model."""

from hybrid.scenario.schema import ModelSpec
from hybrid.scenario.season.build import build
from hybrid.scenario.season.tables import SETTINGS, TABLES

MODEL = ModelSpec("season", SETTINGS, TABLES, build)
