"""Every table and column of a network scenario, each declared once.

A column reaches the field of its name in the model by itself: see `Row.fields`.
"""

from hybrid.scenario.common import distributions
from hybrid.scenario.network.tables.demand import (
    CUSTOMER_ORDERS,
    DEMAND,
    DRIVERS,
    HISTORY,
    IN_STOCK,
    QUANTILES,
)
from hybrid.scenario.network.tables.routes import BOM, LANES, LOADS, OUTAGES, PRODUCTION, RESOURCES
from hybrid.scenario.network.tables.rules import FIRM_ORDERS, RULES
from hybrid.scenario.network.tables.settings import SETTINGS
from hybrid.scenario.network.tables.stocks import (
    BATCHES,
    PRICE_BREAKS,
    PRODUCTS,
    RECEIPTS,
    SITES,
    STOCKS,
    SUPPLY,
)

__all__ = ["RULES", "SETTINGS", "TABLES"]

TABLES = (
    *(STOCKS, PRODUCTS, SITES, SUPPLY, PRICE_BREAKS, RECEIPTS, BATCHES),
    *(DEMAND, CUSTOMER_ORDERS, HISTORY, IN_STOCK, DRIVERS, QUANTILES),
    *(LANES, PRODUCTION, LOADS, BOM, RESOURCES, OUTAGES, distributions.TABLE, RULES, FIRM_ORDERS),
)
