"""The tables of the season model."""

from hybrid.store.table import TableDefinition, integer, real, text

_SALES = real("sales", "Units sold, as a first or a second choice.")
_LOST_SALES = real("lost_sales", "Customers who left with nothing.")
_SERVICE_LEVEL = real("service_level", "The share of customers who found their first choice.")

TABLES = (
    TableDefinition(
        "season_weeks",
        "a week of the season, with means over replications and volume errors",
        (
            integer("week", "The week, from 1."),
            real("planned", "The customers that the buyer expects, with any markdown's extra."),
            real("customers", "Those who came."),
            _SALES,
            real("sales_low", "Their 5th percentile."),
            real("sales_high", "Their 95th percentile."),
            _LOST_SALES,
            real("received", "Units delivered as the week begins."),
            real("stock", "Units in stock at its close."),
            real("stock_low", "Their 5th percentile."),
            real("stock_high", "Their 95th percentile."),
            real("markdown", "The part taken off the retail price."),
        ),
    ),
    TableDefinition(
        "season_skus",
        "a SKU's season, with means over replications and volume errors",
        (
            text("sku", "The SKU, as the rules name it."),
            text("style", "Its style."),
            text("color", "Its color."),
            text("size", "Its size."),
            real("planned", "Its planned units."),
            real("initial_units", "Units in the initial drop."),
            real("reordered", "Units in all the reorders."),
            real("customers", "Customers whose first choice it was."),
            _SALES,
            real("liquidated", "Units left at the end."),
            _SERVICE_LEVEL,
            real("in_stock", "The share of the season for which it was in stock."),
        ),
    ),
    TableDefinition(
        "season_volumes",
        "the mean results at one volume error",
        (
            real("volume_error", "By what part the customers outnumber the plan."),
            real("gmroi", "Gross margin ÷ average inventory at cost."),
            _SERVICE_LEVEL,
            real("gross_margin", "Revenue less the cost of goods, orders and shipping."),
            _LOST_SALES,
        ),
    ),
)
