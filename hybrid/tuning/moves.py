"""Random changes to a calendar. Each acts on one lot: a setup, or a lane's trip in a period."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from hybrid.tuning.draft import Averages, Draft
from sim_models.arrays import Ints
from sim_models.network.arithmetic import DUST

_MOST_REPAIRS = 5


def random_draft(before: Averages, random: Generator) -> Draft:
    """One move, and those that it takes to keep the stocks around it supplied."""
    draft = Draft(before)
    route, period = before.lots[random.integers(len(before.lots))]
    _MOVES[random.integers(len(_MOVES))](draft, before.wiring.mates[route], period, random)
    for _ in range(_MOST_REPAIRS):
        if (shortage := draft.first_shortage()) is None:
            break
        if random.random() < 0.25 or not _supply_sooner(draft, *shortage, random):
            _draw_later(draft, *shortage, random)
    return draft


def _shift(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    draft.move(routes, period, period + (-1, 1, -1, 1, -2, 2)[random.integers(6)])


def _drop(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    earlier = draft.lot_before(routes, period)
    postponed = earlier < 0 or random.random() < 0.3
    draft.move(routes, period, draft.lot_after(routes, period) if postponed else earlier)


def _merge(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    """Three lots become two, evenly spaced."""
    first, third = draft.lot_before(routes, period), draft.lot_after(routes, period)
    if first >= 0 and third < draft.periods:
        middle = (first + draft.lot_after(routes, third) + int(random.integers(2))) // 2
        middle = min(max(middle, period), third)
        draft.move(routes, period, first, (middle - period) / (third - period))
        draft.move(routes, period, middle)
        draft.move(routes, third, middle)


def _split(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    following = draft.lot_after(routes, period)
    if following - period > 1:
        new = int(random.integers(period + 1, following))
        draft.move(routes, period, new, (following - new) / (following - period))


def _spread(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    """Two lots become three, evenly spaced."""
    second = draft.lot_after(routes, period)
    end = draft.lot_after(routes, second)
    early, late = (period + round(thirds * (end - period) / 3) for thirds in (1, 2))
    if period < early < second < late < end:
        draft.move(routes, period, early, (second - early) / (second - period))
        draft.move(routes, second, early, (late - second) / (end - second))
        draft.move(routes, second, late)


def _reload(draft: Draft, routes: Ints, period: int, random: Generator) -> None:
    """One product changes to the trip before or after."""
    other = (draft.lot_before if random.random() < 0.5 else draft.lot_after)(routes, period)
    draft.move(random.choice(routes, 1), period, other, (0.5, 1.0)[random.integers(2)])


_MOVES: tuple[Callable[[Draft, Ints, int, Generator], None], ...] = (
    *(_shift,) * 3,
    _drop,
    _merge,
    _split,
    _spread,
    _reload,
)


def _supply_sooner(draft: Draft, stock: int, period: int, lack: float, random: Generator) -> bool:
    """Bring forward the next lot into the stock, or what is lacking of it."""
    wiring = draft.wiring
    coming = [
        (int(wiring.due[route, placed]), route, int(placed))
        for route in wiring.network.routes_into[stock]
        for placed in np.flatnonzero((draft.orders[route] > DUST) & (wiring.due[route] > period))
    ]
    if not coming:
        return False
    due, route, placed = min(coming)
    if due - period <= 2 and random.random() < 0.55:
        draft.move(wiring.mates[route], placed, placed - (due - period))
    else:
        alone = np.array([route])
        in_time = draft.lot_before(alone, period - wiring.delay[route] + 1)
        draft.move(alone, placed, in_time, min(lack / draft.orders[route, placed], 1.0))
    return True


def _draw_later(draft: Draft, stock: int, period: int, lack: float, random: Generator) -> None:
    """Put off a lot that draws on the stock, or what is lacking of it."""
    wiring = draft.wiring
    drawing = [route for route in wiring.routes_out[stock] if draft.orders[route, period] > DUST]
    if not drawing:
        return
    route = drawing[random.integers(len(drawing))]
    if random.random() < 0.5:
        draft.move(wiring.mates[route], period, period + 1)
    else:
        needed = dict(wiring.network.routes[route].inputs)[stock] * draft.orders[route, period]
        alone = np.array([route])
        draft.move(alone, period, draft.lot_after(alone, period), min(lack / needed, 1.0))
