"""Both engines against an independent simulator and against inventory theory."""

import pytest
from pytest import approx

from hybrid.scenario import Scenario, load
from sim_models.network.kernel import Kernel
from tests.paths import located, references

# Long-run costs per period: Zheng and Federgruen's optima, Clark and Scarf's, the best base stock.
TEXTBOOK = {"reorder-6": 8.034112, "reorder-10": 35.021555, "serial-3": 17.660, "lost-sales": 4.639}


def exact(name):
    path = f"scenarios/exact/{name}"
    return load(located(path)), references()[path]["own_rules"]


@pytest.mark.parametrize("name", ["tangle-1", "tangle-2", "tangle-3"])
def test_a_network_without_randomness_costs_exactly_its_reference(engine, name):
    scenario, reference = exact(name)
    outcome = engine(scenario.model, scenario.rules, 1, range(1))
    assert outcome.costs[0] == approx(reference, abs=5e-5)


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_textbook_case_agrees_with_its_reference_within_sampling_error(engine, name):
    scenario, reference = exact(name)
    costs = engine(scenario.model, scenario.rules, 1, range(40)).costs
    standard_error = costs.std(ddof=1) / len(costs) ** 0.5
    assert costs.mean() == approx(reference, abs=3 * standard_error + 0.005 * reference)


@pytest.mark.parametrize(("name", "per_period"), TEXTBOOK.items())
def test_a_long_run_costs_what_theory_says(name, per_period):
    tables = dict(exact(name)[0].tables, settings={"periods": 5000})
    scenario = Scenario.from_tables(**tables)
    costs = Kernel(scenario.model).run(scenario.rules, 1, range(200)).costs
    assert costs.mean() / 5000 == approx(per_period, rel=0.004)


AMOUNTS = (
    "initial final_stock quantity capacity overtime vehicle_size min_order order_multiple "
    "setup_time reorder_point order_up_to max_order fixed_cost setup_cost"
)


@pytest.mark.parametrize("scale", [0.1, 1e7])
@pytest.mark.parametrize("name", ["tangle-1", "tangle-2", "tangle-3"])
def test_in_tiny_or_huge_units_a_network_costs_the_same(engine, name, scale):
    scenario, reference = exact(name)
    tables = {title: table.copy() for title, table in scenario.tables.items()}
    for title in tables.keys() - {"bom"}:
        for column in set(AMOUNTS.split()) & set(tables[title]):
            tables[title][column] = tables[title][column].astype(float) * scale
    if "lead_time_per_unit" in tables["production"]:
        tables["production"]["lead_time_per_unit"] /= scale
    scaled = Scenario.from_tables(**tables)
    outcome = engine(scaled.model, scaled.rules, 1, range(1))
    assert outcome.costs[0] / scale == approx(reference, rel=1e-6)
