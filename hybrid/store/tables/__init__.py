"""Every table of the database, grouped as the manual lists them."""

from hybrid.store.tables import (
    backtest,
    core,
    details,
    dispatch,
    exchange,
    forecast,
    plan,
    search,
    season,
)

GROUPS = {
    "Runs and their results": core.TABLES,
    "The exchange": exchange.TABLES + plan.TABLES,
    "Searches": search.TABLES,
    "The forecast": forecast.TABLES,
    "What happens in a network": details.TABLES,
    "Backtests": backtest.TABLES,
    "Retailer dispatch": dispatch.TABLES,
    "Seasonal sourcing": season.TABLES,
}
TABLES = {table.name: table for group in GROUPS.values() for table in group}

# What evaluating the final rules yields, and so what goes stale when they change.
EVALUATED = (
    *("measures", "costs", "fill_rates", "replications"),
    *(table.name for table in details.TABLES + dispatch.TABLES + season.TABLES),
)
