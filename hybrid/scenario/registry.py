"""The models that a scenario can name. Each module declares its own as `MODEL`."""

from importlib import import_module

from hybrid.scenario.tables.schema import ModelSpec

MODELS = ("network", "dispatch", "season")


def model_spec(kind: str) -> ModelSpec:
    spec: ModelSpec = import_module(f"hybrid.scenario.{kind}").MODEL
    return spec
