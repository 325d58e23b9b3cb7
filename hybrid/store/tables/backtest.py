"""A backtest: what each method decided in each past period, and what came of it."""

from hybrid.store.table import PRODUCT, ROUTE, SITE, TableDefinition, integer, real, text
from hybrid.store.tables.exchange import RULE

_METHOD = text("method", "The method.")
_PERIOD = integer("period", "The period, from 1 for the oldest that is replayed.")
_PLANNED_IN = integer("planned_in", "The period at whose start it chose its rules.")
_TOTALS = (
    real("cost", "Its cost."),
    real("demand", "The real sales, which stand for demand."),
    real("served", "How much of that the method would have served in this period."),
    real("on_hand", "The units in stock at its close, over all sites."),
    real("stock_value", "Those at their unit values."),
    real("sold", "The units delivered to customers in it, on time or late."),
    real("cost_of_sales", "Those at their unit values."),
    real("wasted", "The units thrown away at its close."),
)

TABLES = (
    TableDefinition(
        "backtest_periods",
        "a period that a method has been through",
        (
            _METHOD,
            _PERIOD,
            text("date", "Its first day, if the scenario has a calendar."),
            *_TOTALS,
        ),
    ),
    TableDefinition(
        "backtest_costs",
        "one kind of cost in such a period",
        (_METHOD, _PERIOD, text("kind", "`holding`, `shortage`, ..."), real("cost", "The cost.")),
    ),
    TableDefinition(
        "backtest_stocks",
        "a stock in such a period",
        (
            *(_METHOD, _PERIOD, SITE, PRODUCT),
            real("net_stock", "On hand less backlog, at the close."),
            real("demand", "Its real sales."),
            real("served", "How much of that was served in this period."),
            real("cost", "Its cost of holding, shortage and waste."),
        ),
    ),
    TableDefinition(
        "backtest_orders",
        "a route's order in such a period",
        (_METHOD, _PERIOD, SITE, PRODUCT, ROUTE, real("ordered", "The quantity; it may be 0.")),
    ),
    TableDefinition(
        "backtest_rules",
        "a row of the rules that a method chose; its `period` 1 is the period `planned_in`",
        (_METHOD, _PLANNED_IN, *RULE),
    ),
    TableDefinition(
        "backtest_promises",
        "what a method expected at a stock, of the period that its order would first reach",
        (
            *(_METHOD, _PLANNED_IN, _PERIOD, SITE, PRODUCT),
            real("demand", "The mean demand in its simulation."),
            real("served", "How much of that was served in its own period."),
        ),
    ),
    TableDefinition(
        "backtest_covers",
        "the rule of a method `cover` or `cover:K`",
        (
            _METHOD,
            real("cover", "The periods of mean flow that it orders up to, beyond the lead time."),
            integer("order_interval", "It orders once in so many periods, from period 1."),
            integer("tuned_on", "The periods before the first on which both were chosen, or 0."),
            integer("cut_short", "1 if a time limit ended that tuning."),
        ),
    ),
    TableDefinition(
        "backtest_equal_service",
        "a period under `cover`, with its cover scaled in hindsight to reach a loop's fill rate",
        (
            text("method", "That loop."),
            real("cover", "The least cover that reaches its fill rate, or else comes nearest."),
            integer("reached", "1 if it does reach it."),
            _PERIOD,
            *_TOTALS,
        ),
    ),
)
