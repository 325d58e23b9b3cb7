"""Shelf lives, and the expiry dates of opening stock and open orders."""

import math
from dataclasses import replace
from datetime import date, timedelta

from hybrid.core.wording import count_noun
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables.dates import PERIOD_DAYS
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import DatedLot, Stock

_MONTH_SLACK = 0.025  # of a mean month, so that 60 days are two months


def shelf_life(row: Row, horizon: Horizon) -> int | None:
    """The shelf life that a row of `products` gives, in periods."""
    days = row["shelf_life_days"]
    if days is None or not (horizon.sure and row.sound):
        return row["shelf_life"]
    if row.given("shelf_life"):
        problem = "The row has a shelf_life too, so its shelf_life_days is not used."
        row.warn("shelf_life_days", problem, "Clear one of the two.")
        return row["shelf_life"]
    if horizon.period_days is None:
        problem = "The shelf life is in days, but nothing says how long a period is."
        row.fault("shelf_life_days", problem, "Add the setting period_length, or period_days.")
        return None
    slack = _MONTH_SLACK if horizon.period_days == PERIOD_DAYS["month"] else 1e-9
    periods = math.floor(days / horizon.period_days + slack)
    if not periods:
        problem = (
            f"{quote(row['product'])} keeps for less than a period, yet counts as lasting one."
        )
        row.warn("shelf_life_days", problem, "Plan in shorter periods, such as days.")
    elif horizon.period_days != 1:
        row.table.notice(
            f"A shelf_life_days of {days:g} counts as {count_noun(periods, 'period')}."
        )
    return max(periods, 1)


def last_period(row: Row, horizon: Horizon, first: int = 1) -> int | None:
    """The last period, from 0, that a row's goods last through by its expiry_date; but at least the
    `first` in which they are there, if they live to see it.
    """
    cell = row["expiry_date"]
    if cell is None or not (horizon.sure and row.sound):
        return None
    if not (day := horizon.day(cell, row.table)):
        return int(cell) - 1
    if not horizon.calendar:
        if "expiry_date" not in row.table.spoiled:  # once is enough
            row.table.spoiled.add("expiry_date")
            problem = f"{day} is a date, but the scenario has no calendar. No expiry date is used."
            row.warn("expiry_date", problem, "Add the settings start_date and period_days.")
        return None
    within = horizon.calendar.period_of(day)
    whole = horizon.calendar.period_of(min(day, date.max - timedelta(1)) + timedelta(1)) - 1
    if first <= whole < within <= horizon.periods:
        row.table.notice("An expiry_date inside a period counts as the end of the period before.")
    return max(whole, min(within, first)) - 1


def expiry_day(row: Row, horizon: Horizon) -> str | None:
    """The date in its cell, if that is one and is used."""
    known = row.given("expiry_date") and horizon.sure and horizon.calendar
    day = horizon.day(row["expiry_date"], row.table) if known else None
    return day.isoformat() if day else None


def is_dead_on_arrival(row: Row, horizon: Horizon) -> bool:
    """Whether a row of `receipts` expires before it is due. It warns if so."""
    due = max(row["period"], 1)
    last = last_period(row, horizon, due)
    if last is None or last + 1 >= due:
        return False
    problem = "The goods expire before they are due, so the order is left out."
    row.warn("expiry_date", problem, "Correct one of the two dates, or cancel the order.")
    return True


def with_dates(stock: Stock, row: Row, batches: list[Row], horizon: Horizon) -> Stock:
    """The stock with its dated lots, and without what has expired.

    Its open orders have their dates.
    """
    if stock.vendor:
        for each in (row, *batches) if row.given("expiry_date") else batches:
            problem = "An outside vendor holds nothing: its goods arrive fresh."
            each.warn("expiry_date", problem, "Give the product a shelf_life instead.")
        return stock
    in_batches = sum(each["quantity"] for each in batches if each.sound)
    if batches and not row.given("initial"):
        stock = replace(stock, initial=in_batches)
        batches[0].table.notice("Where a stock has no initial, it is the sum of its batches.")
    elif in_batches > max(stock.initial, 0) + TOLERANCE and row.sound:
        batches[-1].fault(
            "quantity",
            f"The batches of {quote(stock.product)} at {quote(stock.site)} add up to "
            f"{in_batches:,g}, more than its initial of {stock.initial:,g}.",
            f"Each batch is a part of initial. Correct them, or row {row.number} of stocks.",
        )
    parts = [*((each, each["quantity"]) for each in batches), (row, stock.initial - in_batches)]
    lots, days, expired = [], [], 0.0
    for source, quantity in parts:
        if (last := last_period(source, horizon)) is None or quantity < TOLERANCE:
            continue
        if day := expiry_day(source, horizon):
            days.append((max(last, -1), day))
        if last >= 0:
            lots.append(DatedLot(quantity, last))
            _warn_if_too_late(source, stock, last)
            continue
        expired += quantity
        problem = f"{quantity:,g} of {quote(stock.product)} have expired, and count as no stock."
        source.warn("expiry_date", problem, "Write them off, or correct the date.")
    lots += [
        DatedLot(order.quantity, order.last_period, max(order.period, 0))
        for order in stock.open_orders
        if order.last_period is not None
    ]
    if not (lots or expired):
        return stock
    stock = replace(stock, dated_lots=tuple(lots), expiry_dates=tuple(sorted(days)))
    return replace(stock, initial=stock.initial - expired, expired=expired)


def _warn_if_too_late(row: Row, stock: Stock, last_period: int) -> None:
    """Warn of a date far beyond the shelf life: goods may outlast that, but hardly twice over."""
    if stock.shelf_life and last_period > 2 * stock.shelf_life:
        life = count_noun(stock.shelf_life, "period")
        problem = (
            f"{quote(stock.product)} keeps for {life}, yet these last for {last_period + 1:,}."
        )
        row.warn("expiry_date", problem, "The date counts. Check it, and the shelf life.")


def without_the_oldest(stock: Stock, taken: float) -> Stock:
    """The stock, once so much of its opening stock has gone to customers whose orders are late."""
    on_hand = [lot for lot in stock.dated_lots if lot.due is None]
    lots = [lot for lot in stock.dated_lots if lot.due is not None]
    rest = taken
    for lot in sorted(on_hand, key=lambda lot: lot.last_period):
        if lot.quantity > rest:
            lots.append(lot._replace(quantity=lot.quantity - rest))
        rest = max(rest - lot.quantity, 0.0)
    return replace(stock, initial=stock.initial - taken, dated_lots=tuple(lots))
