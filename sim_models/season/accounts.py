"""A season's money and service, from the store's tallies."""

import numpy as np

from sim_models.arrays import Floats, ratio
from sim_models.season import store
from sim_models.season.model import Season
from sim_models.season.simulation import Tallies


def measures(season: Season, tallies: Tallies) -> dict[str, Floats]:
    """Each measure by [replication, candidate, volume]."""
    skus, weeks = tallies.by_sku, tallies.by_week
    money = _money(season, tallies)
    customers, sold = weeks[store.CUSTOMERS].sum(-1), weeks[store.SALES].sum(-1)
    gmroi = ratio(money["gross_margin"], money["average_inventory"])
    service_level = 1 - ratio(skus[store.MISSED].sum(-1), customers)
    return {
        "gmroi": gmroi,
        "service_level": service_level,
        "gmroi_service": gmroi * service_level,
        "in_stock": skus[store.IN_STOCK].mean(-1) / len(season.weeks),
        "lost_sales": customers - sold,
        **money,
        "customers": customers,
        "units_bought": skus[store.BOUGHT].sum(-1),
        "units_sold": sold,
        "units_liquidated": skus[store.STOCK].sum(-1),
    }


def _money(season: Season, tallies: Tallies) -> dict[str, Floats]:
    skus, initial = tallies.by_sku, tallies.initial
    retail, initial_cost, reorder_cost, liquidation = np.repeat(
        [
            [each.retail, each.initial_cost, each.reorder_cost, each.liquidation]
            for each in season.prices
        ],
        season.sku_count // len(season.prices),
        axis=0,
    ).T
    paid = initial * initial_cost + (skus[store.BOUGHT] - initial) * reorder_cost
    stock_value = (skus[store.HELD] * ratio(paid, skus[store.BOUGHT])).sum(-1)
    reorders = np.count_nonzero(tallies.by_week[store.ORDERED], axis=-1)
    order_cost = reorders * (season.ordering_cost + season.reorder_shipping_cost)
    order_cost = order_cost + initial.any(-1) * (
        season.ordering_cost + season.initial_shipping_cost
    )
    sales_revenue = (skus[store.TAKINGS] * retail).sum(-1)
    liquidation_revenue = (skus[store.STOCK] * liquidation).sum(-1)
    goods_cost = paid.sum(-1)
    return {
        "gross_margin": sales_revenue + liquidation_revenue - goods_cost - order_cost,
        "average_inventory": stock_value / len(season.weeks),
        "sales_revenue": sales_revenue,
        "liquidation_revenue": liquidation_revenue,
        "goods_cost": goods_cost,
        "order_cost": order_cost,
    }
