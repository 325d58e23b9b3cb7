"""Where the test scenarios, the public data and their reference costs are."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "tests" / "scenarios"
REAL = Path(os.environ.get("HYBRID_REAL_DATA", ROOT.parent / "shared" / "real"))

needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="the public data is absent")


def references():
    """Reference costs by scenario (`scenarios/network`, `real/pharma-1`), then by column."""
    with open(SCENARIOS / "references.csv", newline="") as file:
        return {
            row.pop("scenario"): {column: float(cost) for column, cost in row.items() if cost}
            for row in csv.DictReader(file)
        }


def located(name):
    """The folder of a scenario, by its name in the references."""
    kind, _, rest = name.partition("/")
    if rest.startswith("chains/"):
        return ROOT / "data" / rest
    return (REAL if kind == "real" else SCENARIOS) / rest
