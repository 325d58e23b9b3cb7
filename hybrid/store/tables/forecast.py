"""The forecast that a run planned with. The run is rebuilt from it, with no new fit."""

from hybrid.store.table import PERIOD, PRODUCT, SITE, TableDefinition, integer, real, text

TABLES: tuple[TableDefinition, ...] = (
    TableDefinition(
        "forecast",
        "a stock's forecast for a period, before any dated demand row overrides it",
        (
            SITE,
            PRODUCT,
            PERIOD,
            real("mean", "Mean demand."),
            real("low", "Its 0.1 quantile."),
            real("high", "Its 0.9 quantile."),
            integer("error_set", "Its row of `forecast_errors`; NULL if demand is certain."),
            real("baseline", "Mean demand at the usual price, with no event and no uplift."),
        ),
    ),
    TableDefinition(
        "forecast_errors",
        "the spread that forecasts of like size and noise share",
        (
            integer("error_set", "Its number."),
            text("ratios", "Equally likely values of demand ÷ mean, as a JSON list."),
        ),
    ),
    TableDefinition(
        "forecast_series",
        "a forecast stock, with its record one period ahead on held-out periods",
        (
            SITE,
            PRODUCT,
            integer("whole", "1 if its demand is drawn in whole units, else 0."),
            real("persistence", "The correlation of its errors from one period to the next."),
            text("notes", "What was found in its history, such as `launched` or `ended`."),
            real("tested", "The number of those periods."),
            real("demand", "Its demand in them."),
            real("error", "The absolute errors, as a share of that demand."),
            real("bias", "Forecast less demand, as a share of that demand."),
            real("average_error", "The error of a moving average."),
            real("average_bias", "The bias of a moving average."),
            real("correlation", "That of its errors with its product's at other sites."),
        ),
    ),
    TableDefinition(
        "forecast_parts",
        "a model or a season that the forecast is made of",
        (
            text("kind", "`model` or `season`."),
            text("name", "Its name."),
            real("value", "A model's share of the blend; a season's length in periods."),
        ),
    ),
    TableDefinition(
        "forecast_drivers",
        "a driver of demand, with what it was found to do",
        (
            text("driver", "Its name."),
            text("kind", "`price`, `number`, `event`, `holiday`, `moving feast` or `uplift`."),
            real("step", "The change in it that the effects are for; -0.1 is a price cut of 10%."),
            integer("periods", "The periods of the history in which it acted."),
            real("effect", "The change in demand, as a share; the stocks' mean, by their sales."),
            real("least", "The lowest effect among the stocks."),
            real("most", "The highest effect among the stocks."),
            real("before", "The change in demand in the period before."),
            real("after", "The change in demand in the period after."),
            real("error_saved", "In the test, as a share of demand; NULL if it didn't act there."),
        ),
    ),
)
