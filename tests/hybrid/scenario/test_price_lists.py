"""A vendor's price list, as a planner first tries it."""

import pandas as pd
import pytest

import hybrid
from tests.shops import shop_tables


def shop_with(**tables):
    return hybrid.Scenario.from_tables(**shop_tables() | tables)


def test_a_pack_that_rounds_nothing_gets_a_warning():
    products, supply = pd.DataFrame([{"product": "Tea", "pack": 12}]), shop_tables()["supply"]
    (warning,) = shop_with(products=products).warnings
    assert (warning.table, warning.row, warning.column) == ("products", 2, "pack")
    assert not shop_with(products=products, supply=supply.assign(order_multiple="pack")).warnings


def test_a_column_of_pack_sizes_points_to_order_multiple():
    (warning,) = shop_with(supply=shop_tables()["supply"].assign(**{"Pack size": 12})).warnings
    assert "order_multiple" in warning.problem


def test_a_column_called_supplier_is_the_one_fault():
    tables = shop_tables()
    stocks = tables["stocks"].query("site != 'Vendor'")
    with pytest.raises(hybrid.ScenarioError) as caught:
        shop_with(stocks=stocks, supply=tables["supply"].rename(columns={"site": "Supplier"}))
    (fault,) = caught.value.faults
    assert (fault.column, fault.problem) == ("Supplier", "'Supplier' looks like the column site.")
