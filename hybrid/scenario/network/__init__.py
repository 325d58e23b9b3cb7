"""The network model's tables, and how they become a Network."""

from hybrid.scenario.network.build import build
from hybrid.scenario.network.tables import SETTINGS, TABLES
from hybrid.scenario.tables.schema import ModelSpec

MODEL = ModelSpec("network", SETTINGS, TABLES, build)
