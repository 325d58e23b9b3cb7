"""The models that a scenario can name: the tables of each, and what builds it from them."""

from hybrid.scenario.dispatch import build as dispatch
from hybrid.scenario.dispatch import tables as dispatch_tables
from hybrid.scenario.network import build as network
from hybrid.scenario.network import tables as network_tables
from hybrid.scenario.season import build as season
from hybrid.scenario.season import tables as season_tables
from hybrid.scenario.tables.schema import ModelSpec

# A builder reports faults through its Reading, and may return None once there is one.
BUILDERS = {"network": network.build, "dispatch": dispatch.build, "season": season.build}
MODELS = tuple(BUILDERS)
_TABLES = {"network": network_tables, "dispatch": dispatch_tables, "season": season_tables}


def model_spec(kind: str) -> ModelSpec:
    return ModelSpec(kind, _TABLES[kind].SETTINGS, _TABLES[kind].TABLES)
