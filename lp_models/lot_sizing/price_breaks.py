"""Whether to buy up to a price break, judged for one release with the rest of the plan as it is."""

import numpy as np

from lp_models.arrays import Floats
from lp_models.problem import Problem


def best_amount(problem: Problem, number: int, period: int, amount: float, ahead: Floats) -> float:
    """The amount, or the quantity of a break above it where that costs less in all.

    `ahead` is the running total that the plan orders from this period on. What is bought early
    is held until then, and spares a purchase at today's price.
    """
    route = problem.routes[number]
    stock, usual = problem.stocks[route.stock], route.price(amount, period) + route.unit_cost
    left_over = -stock.waste_cost if stock.expires else stock.unit_value * route.mean_yield

    def cost(bought: float) -> float:
        paid = bought * (route.price(bought, period) + route.unit_cost)
        needed = min(bought, ahead[: stock.shelf_life][-1])
        held = np.maximum(bought - ahead, 0.0).sum()
        spared = usual * needed + left_over * (bought - needed)
        return float(paid + stock.holding_cost * held - spared)

    return min([amount, *(tier.least for tier in route.tiers if tier.least > amount)], key=cost)
