"""What happens in a season under one set of decisions: by week, by SKU and by volume error."""

import numpy as np
import pandas as pd

from sim_models.arrays import Floats, ratio
from sim_models.season import accounts, store
from sim_models.season.model import Season
from sim_models.season.simulation import Tallies


def details(season: Season, tallies: Tallies) -> dict[str, pd.DataFrame]:
    measures = accounts.measures(season, tallies)
    shown = ("gmroi", "service_level", "gross_margin", "lost_sales")
    volumes = {name: measures[name][:, 0].mean(axis=0) for name in shown}
    return {
        "season_weeks": _weeks(season, tallies),
        "season_skus": _skus(season, tallies),
        "season_volumes": pd.DataFrame({"volume_error": season.volume_errors, **volumes}),
    }


def _means(season: Season, tallies: Floats) -> Floats:
    """The tallies' means [tally, week or SKU], over replications and volume errors."""
    return np.average(tallies[:, :, 0].mean(axis=1), axis=1, weights=season.volume_weights)


def _band(season: Season, tally: Floats) -> Floats:
    weights = np.tile(season.volume_weights, len(tally))
    seasons = tally.reshape(len(weights), -1)
    return np.percentile(seasons, [5, 95], axis=0, weights=weights, method="inverted_cdf")


def _weeks(season: Season, tallies: Tallies) -> pd.DataFrame:
    means = _means(season, tallies.by_week)
    sales_low, sales_high = _band(season, tallies.by_week[store.SALES])
    stock_low, stock_high = _band(season, tallies.by_week[store.CLOSING])
    return pd.DataFrame(
        {
            "week": np.arange(1, len(season.weeks) + 1),
            "planned": season.planned_units * season.lift * [week.planned for week in season.weeks],
            "customers": means[store.CUSTOMERS],
            "sales": means[store.SALES],
            "sales_low": sales_low,
            "sales_high": sales_high,
            "lost_sales": means[store.CUSTOMERS] - means[store.SALES],
            "received": means[store.RECEIVED],
            "stock": means[store.CLOSING],
            "stock_low": stock_low,
            "stock_high": stock_high,
            "markdown": [week.markdown for week in season.weeks],
        }
    )


def _skus(season: Season, tallies: Tallies) -> pd.DataFrame:
    means, initial = _means(season, tallies.by_sku), tallies.initial[0, 0]
    customers = means[store.SOLD] - means[store.SUBSTITUTES] + means[store.MISSED]
    styles, colors, sizes = zip(*season.skus, strict=True)
    return pd.DataFrame(
        {
            "sku": season.sku_names,
            "style": styles,
            "color": colors,
            "size": sizes,
            "planned": season.planned_by_sku,
            "initial_units": initial,
            "reordered": np.maximum(means[store.BOUGHT] - initial, 0.0),
            "customers": customers,
            "sales": means[store.SOLD],
            "liquidated": means[store.STOCK],
            "service_level": 1 - ratio(means[store.MISSED], customers),
            "in_stock": means[store.IN_STOCK] / len(season.weeks),
        }
    )
