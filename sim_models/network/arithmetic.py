"""The rule and cost arithmetic. SimPy runs these functions as they are; the kernel compiles them.

A blank cell is NaN, with which every comparison is false.
"""

import math
from typing import Any

TOLERANCE = 1e-4  # solvers leave amounts this small; they are never ordered or released
LONGEST_DELAY = 1_000_000  # periods: longer than any horizon


def rule_amount(
    position: float,
    reorder_point: float,
    order_up_to: float,
    max_order: float,
    quantity: float,
    inflation: float = 1.0,
) -> float:
    """What a rule asks for, before its share and the route's lot sizes.

    `inflation` is 1 ÷ the route's yield: what has to be ordered to lift the position by a unit.
    """
    if position > reorder_point + TOLERANCE:
        return 0.0
    if not math.isnan(order_up_to):
        gap = (order_up_to - position) * inflation
        return max_order if gap > max_order else gap
    if not quantity > 0:
        return 0.0
    if math.isnan(reorder_point):
        return quantity
    return (floor((reorder_point + TOLERANCE - position) * inflation / quantity) + 1) * quantity


def round_to_lots(amount: float, min_order: float, multiple: float, round_down: bool) -> float:
    """An order raised to the minimum and rounded to the multiple; 0 if it is under TOLERANCE."""
    if amount < TOLERANCE:
        return 0.0
    amount = max(amount, min_order)
    if multiple > 0:
        return (
            round_down_to(amount, multiple)
            if round_down
            else count_lots(amount, multiple) * multiple
        )
    return amount


def round_down_to(amount: float, unit: float) -> float:
    """The amount rounded down to whole units; unchanged if the unit is 0."""
    return floor((amount + TOLERANCE) / unit) * unit if unit > 0 else amount


def count_lots(amount: float, unit: float) -> float:
    """How many units (lots, or vehicles) it takes to hold the amount."""
    return max(-floor((TOLERANCE - amount) / unit), 1.0)


def unbroken_part(allowed: float, waiting: float, min_order: float, multiple: float) -> float:
    """What leaves of an order whose lots are never broken: all of it, or a part that could have
    been ordered."""
    if allowed + TOLERANCE >= waiting:
        return allowed
    part = round_down_to(allowed, multiple)
    return part if part + TOLERANCE >= min_order else 0.0


def transferable_part(amount: float, surplus: float, min_order: float, multiple: float) -> float:
    """As much of an order as a surplus allows, in the route's lot sizes."""
    return unbroken_part(min(amount, max(surplus, 0.0)), amount, min_order, multiple)


def units_fitting(time: float, unit_time: float) -> float:
    """The units that fit into what is left of a resource's time, once any setup is taken off."""
    if time < -1e-9:  # a setup that just fits must not fail on float error
        return 0.0
    return time / unit_time if unit_time > 0 else math.inf


def break_price(list_price: float, breaks: Any, quantity: float) -> float:
    """The price of every unit in this quantity. `breaks` has rising rows: (quantity, price)."""
    price = list_price
    for row in range(len(breaks)):
        if quantity + TOLERANCE >= breaks[row][0]:
            price = breaks[row][1]
    return price


def bank_level(cover_periods: float, mean_demand: float) -> float:
    return round_down_to(cover_periods * mean_demand, 1.0)


def count_trips(load: float, vehicle_size: float) -> float:
    """How often a lane that ships in a period pays its fixed cost."""
    return count_lots(load, vehicle_size) if vehicle_size > 0 else 1.0


def spare_room(load: float, vehicle_size: float, capacity: float) -> float:
    """What more a lane could take without paying its fixed cost again."""
    paid_for = count_lots(load, vehicle_size) * vehicle_size if vehicle_size > 0 else capacity
    return max(min(paid_for, capacity) - load, 0.0)


def top_up(
    position: float,
    has_ordered: bool,
    fill_level: float,
    can_order_point: float,
    multiple: float,
    inflation: float = 1.0,
) -> float:
    """The most that a route would add to its order, to fill a vehicle."""
    if not fill_level > position or (position > can_order_point + TOLERANCE and not has_ordered):
        return 0.0
    return round_down_to((fill_level - position) * inflation, multiple)


def whole_periods(delay: float, horizon: int) -> int:
    """A delay in whole periods, with halves rounded up.

    The horizon is the most, and never arrives.
    """
    return int(min(delay + 0.5 + 1e-9, horizon))


def transit_closes(period: int, delay: int, horizon: int) -> int:
    """The closes, inside the horizon, at which goods released in `period` are under way."""
    return min(delay, horizon - period)


def excess(amount: float, limit: float) -> float:
    """The amount above a limit: overtime, overflow, or a shortfall of closing stock."""
    return max(amount - limit, 0.0)


def floor(number: float) -> float:
    """The floor as a float, unlike math.floor's. The kernel puts one instruction in its place."""
    return number // 1.0 if math.isfinite(number) else number
