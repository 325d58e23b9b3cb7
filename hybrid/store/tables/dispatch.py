"""The tables of the dispatch model."""

from hybrid.store.table import TableDefinition, real, text

_RETAILER = text("retailer", "The retailer.")

TABLES = (
    TableDefinition(
        "retailer_stock",
        "a retailer's stock at one moment of the horizon",
        (
            _RETAILER,
            real("time", "The time since the simulation began, warmup included."),
            real("mean", "The mean stock."),
            real("low", "Its 5th percentile."),
            real("high", "Its 95th percentile."),
            real("example", "The stock in one replication."),
        ),
    ),
    TableDefinition(
        "retailer_service",
        "a retailer's deliveries, and its means over the horizon",
        (
            _RETAILER,
            real("quantity", "What the fleet brings it in one round."),
            real("per_visit", "What each truck leaves there."),
            real("demand", "Units wanted."),
            real("lost_sales", "Units wanted and not sold."),
            real("fill_rate", "The share of demand that was sold."),
            real("average_stock", "Units in stock, averaged over time."),
            real("holding_cost", "The cost of that stock."),
            real("shortage_cost", "The cost of the lost sales."),
        ),
    ),
)
