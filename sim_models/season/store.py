"""One season in the store, customer by customer. It runs as it stands, and Numba compiles it.

Weeks count from 0 here. Quantities are whole numbers, held as floats.
"""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.season.customers import NOTHING_ELSE, Crowd
from sim_models.season.model import REORDER_BASES

# What is tallied for each SKU
(
    STOCK,
    BOUGHT,
    SOLD,
    TAKINGS,  # units sold, each weighted by the part of the retail price paid
    MISSED,  # customers who found their first choice sold out
    SUBSTITUTES,  # units sold as a second choice
    HELD,  # the integral of stock over time
    IN_STOCK,  # weeks with stock
    EXPECTED,  # what the plan would have sold in that time
    OPENING,  # this week's
    BARE,  # the part of this week without stock
) = range(11)
SKU_TALLIES = 11
# What is tallied for each week
CUSTOMERS, SALES, RECEIVED, CLOSING, ORDERED = range(5)
WEEK_TALLIES = 5

PLAN, VOLUME, SKU = range(len(REORDER_BASES))
PRIOR_UNITS = 5.0  # in a re-estimate, the plan counts for as much as this many expected sales


class Terms(NamedTuple):
    """What the buyer knows before the season."""

    planned: Floats  # [sku]
    due: Floats  # [week + 1]: the share of the plan that should have sold by the week's start
    forecast: Floats  # [week + 1]: the same, with the markdowns' extra customers
    price: Floats  # [week]: as a part of the retail price
    lead_time: int
    basis: int


class Buying(NamedTuple):
    """The decisions of several candidates."""

    initial: Floats  # [candidate, sku]
    weeks_of_supply: Floats  # [candidate, sku]
    min_order: Floats  # [candidate]
    covers_until: Ints  # [candidate, week]: the week of the next delivery but one; 0 if no order


def play(
    terms: Terms, buying: Buying, crowd: Crowd, by_sku: Floats, by_week: Floats, arriving: Floats
) -> None:
    """Add a season at each volume to the zeroed tallies, [candidate, volume, tally, sku or week].

    `arriving` is [week, sku], zero before and after.
    """
    for candidate in range(by_sku.shape[0]):
        for volume in range(by_sku.shape[1]):
            skus, weeks = by_sku[candidate, volume], by_week[candidate, volume]
            for sku in range(skus.shape[1]):
                arriving[0, sku] = skus[BOUGHT, sku] = buying.initial[candidate, sku]
            for week in range(weeks.shape[1]):
                if buying.covers_until[candidate, week]:
                    weeks[ORDERED, week] = reorder(terms, buying, candidate, week, skus, arriving)
                weeks[RECEIVED, week] = receive(skus, arriving[week])
                weeks[CUSTOMERS, week] = count = crowd.counts[volume, week]
                sell(crowd, crowd.starts[week], count, skus)
                weeks[SALES, week], weeks[CLOSING, week] = close(terms, week, skus)


def reorder(
    terms: Terms, buying: Buying, candidate: int, week: int, skus: Floats, arriving: Floats
) -> float:
    """Order what will last from this delivery to the next, and the weeks of supply on top."""
    arrival, until = week + terms.lead_time, buying.covers_until[candidate, week]
    curve = terms.due if terms.basis == PLAN else terms.forecast
    before, covered = curve[arrival] - curve[week], curve[until] - curve[arrival]
    volume = volume_estimate(skus)
    ordered = 0.0
    for sku in range(skus.shape[1]):
        spare = covered / (until - arrival) * buying.weeks_of_supply[candidate, sku]
        if terms.basis == PLAN:
            need = terms.planned[sku] * min(curve[until] + spare, 1.0) - skus[BOUGHT, sku]
        else:
            factor = volume
            if terms.basis == SKU:
                factor = skus[SOLD, sku] + PRIOR_UNITS * volume
                factor /= skus[EXPECTED, sku] + PRIOR_UNITS
            units = terms.planned[sku] * factor
            left = max(skus[BOUGHT, sku] - skus[SOLD, sku] - units * before, 0.0)
            need = units * (covered + spare) - left
        amount = np.floor(need + 0.5 + 1e-9)
        if amount > 0:
            amount = max(amount, buying.min_order[candidate])
            arriving[arrival, sku] += amount
            skus[BOUGHT, sku] += amount
            ordered += amount
    return ordered


def volume_estimate(skus: Floats) -> float:
    """Sales as a multiple of the plan's, counting only the time for which there was stock."""
    sold = expected = PRIOR_UNITS
    for sku in range(skus.shape[1]):
        sold += skus[SOLD, sku]
        expected += skus[EXPECTED, sku]
    return sold / expected


def receive(skus: Floats, delivery: Floats) -> float:
    received = 0.0
    for sku in range(skus.shape[1]):
        received += delivery[sku]
        skus[OPENING, sku] = skus[STOCK, sku] = skus[STOCK, sku] + delivery[sku]
        skus[BARE, sku] = 0.0 if skus[STOCK, sku] > 0 else 1.0
        delivery[sku] = 0.0
    return received


def sell(crowd: Crowd, start: int, count: int, skus: Floats) -> None:
    """Serve a week's customers, each at the expected time of a Poisson arrival in that place."""
    spacing = 1.0 / (count + 1)
    for place in range(count):
        sku = crowd.first_choice[start + place]
        if skus[STOCK, sku] == 0:
            skus[MISSED, sku] += 1
            sku = crowd.second_choice[start + place]
            if sku == NOTHING_ELSE or skus[STOCK, sku] == 0:
                continue
            skus[SUBSTITUTES, sku] += 1
        rest_of_week = (count - place) * spacing
        skus[HELD, sku] -= rest_of_week
        skus[STOCK, sku] -= 1
        if skus[STOCK, sku] == 0:
            skus[BARE, sku] = rest_of_week


def close(terms: Terms, week: int, skus: Floats) -> tuple[float, float]:
    """Enter the week in the books; return its sales and its closing stock."""
    share = terms.forecast[week + 1] - terms.forecast[week]
    sales = stock = 0.0
    for sku in range(skus.shape[1]):
        sold, in_stock = skus[OPENING, sku] - skus[STOCK, sku], 1 - skus[BARE, sku]
        skus[SOLD, sku] += sold
        skus[TAKINGS, sku] += sold * terms.price[week]
        skus[HELD, sku] += skus[OPENING, sku]
        skus[IN_STOCK, sku] += in_stock
        skus[EXPECTED, sku] += terms.planned[sku] * share * in_stock
        sales += sold
        stock += skus[STOCK, sku]
    return sales, stock
