"""Settles the stocks that a change has upset, from the customers up.

What a stock lacks is added to its latest open lots, and what it has to spare is cut from them.
"""

import math
from random import random

from lp_models.lot_sizing.annealing.compiling import compiled, inlined
from lp_models.lot_sizing.annealing.flows import Flows
from lp_models.lot_sizing.annealing.ledger import is_open, release, room_for

MOST_SETTLED = 60  # stocks, in one change


@compiled
def settle_all(flows: Flows) -> bool:
    for _ in range(MOST_SETTLED):
        deepest, depth = -1, 0
        for at in range(flows.search[0].touched):
            row = flows.rows[flows.touched[at]]
            if row.unsettled and row.depth > depth:
                deepest, depth = flows.touched[at], row.depth
        if deepest < 0:
            break
        if not _settle(flows, deepest):
            return False
        flows.rows[deepest].unsettled = 0
    return True


@compiled
def _settle(flows: Flows, stock: int) -> bool:
    """Brings a stock back towards its old course. False if it is left overdrawn."""
    row, level, kept = flows.rows[stock], flows.level, flows.kept
    spare = 0.0
    for period in range(row.since, level.shape[1]):
        change = level[stock, period] - kept[stock, period]
        if change > row.noise:
            if change > spare + row.noise or _arrives(flows, stock, period):
                _cut(flows, stock, period, change)
        elif change < -row.noise:
            while _slack(flows, stock, period) < -row.noise:
                if not _fill(flows, stock, period, -_slack(flows, stock, period)):
                    break
            if level[stock, period] < flows.cells[stock, period].least - row.noise:
                return False
        spare = level[stock, period] - kept[stock, period]
    return True


@inlined
def _arrives(flows: Flows, stock: int, period: int) -> bool:
    for link in range(flows.rows[stock].first, flows.rows[stock].last):
        route = flows.links[link].row
        sent = flows.cells[route, period].departure
        if sent >= 0 and flows.level[route, sent] > 0:
            return True
    return False


@compiled
def _cut(flows: Flows, stock: int, period: int, amount: float) -> None:
    row = flows.rows[stock]
    for due in range(period, -1, -1):
        amount = min(amount, _slack(flows, stock, due))
        if amount <= row.noise:
            return
        for link in range(row.first, row.last):
            route = flows.links[link].row
            sent = flows.cells[route, due].departure
            if sent >= 0 and flows.cells[route, sent].filled != flows.search[0].change:
                taken = min(amount, flows.level[route, sent])
                if taken > 0:
                    release(flows, route, sent, -taken)
                    amount -= taken


@compiled
def _fill(flows: Flows, stock: int, period: int, amount: float) -> bool:
    """Adds to the lot that looks cheapest of those that arrive in time and have room."""
    row, search = flows.rows[stock], flows.search[0]
    prompt = (search.prompt >> row.depth % 20) & 1 == 1
    cheapest, chosen, when, most = math.inf, -1, -1, 0.0
    for link in range(row.first, row.last):
        route = flows.links[link].row
        gate, luck = flows.rows[route].gate, 1.0 if row.last - row.first == 1 else 0.5 + random()
        for due in range(period, -1, -1):
            price = luck * (flows.rows[route].worth + row.holding * (period - due))
            if price >= cheapest:
                break
            sent = flows.cells[route, due].departure
            if sent < 0 or flows.cells[gate, sent].emptied == search.change:
                continue
            usable = prompt or is_open(flows, route, sent)
            room = room_for(flows, route, sent, prompt) if usable else 0.0
            if room <= row.noise and chosen < 0:
                room, price = room_for(flows, route, sent, True), price + 1e30
            if room > row.noise and price < cheapest:
                cheapest, chosen, when, most = price, route, sent, room
    if chosen >= 0:
        release(flows, chosen, when, min(amount, most))
    return chosen >= 0


@inlined
def _slack(flows: Flows, stock: int, period: int) -> float:
    return flows.level[stock, period] - min(
        flows.kept[stock, period], flows.cells[stock, period].aim
    )
