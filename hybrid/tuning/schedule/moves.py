"""Random changes to a setup schedule. Each acts on one lot: a setup, or a lane's trip."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from hybrid.tuning.schedule.neighbour import MeanFlows, Neighbour
from sim_models.arrays import Ints
from sim_models.network.arithmetic import TOLERANCE

_MOST_REPAIRS = 5
_UNREPAIRED = 0.25  # of the moves: an order that waits upstream gets goods that come early


def random_neighbour(before: MeanFlows, random: Generator) -> Neighbour:
    """One move, and those that it takes to keep the stocks around it supplied."""
    neighbour = Neighbour(before)
    route, period = before.lots[random.integers(len(before.lots))]
    _MOVES[random.integers(len(_MOVES))](neighbour, before.incidence.group[route], period, random)
    for _ in range(0 if random.random() < _UNREPAIRED else _MOST_REPAIRS):
        if (shortage := neighbour.first_shortage()) is None:
            break
        if random.random() < 0.25 or not _supply_sooner(neighbour, *shortage, random):
            _draw_later(neighbour, *shortage, random)
    return neighbour


def _shift(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    """Move a lot. Half the time, the lot before takes over or hands on the periods in between."""
    to = period + (-1, 1, -1, 1, -2, 2)[random.integers(6)]
    before, after = neighbour.lot_before(routes, period), neighbour.lot_after(routes, period)
    neighbour.move(routes, period, to)
    if 0 <= before < to < after and random.random() < 0.5:
        if to < period:
            neighbour.move(routes, before, to, (period - to) / (period - before))
        else:
            neighbour.move(routes, to, before, (to - period) / (after - period))


def _drop(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    earlier = neighbour.lot_before(routes, period)
    postponed = earlier < 0 or random.random() < 0.3
    neighbour.move(routes, period, neighbour.lot_after(routes, period) if postponed else earlier)


def _merge(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    """Make two evenly spaced lots of three."""
    first, third = neighbour.lot_before(routes, period), neighbour.lot_after(routes, period)
    if first >= 0 and third < neighbour.periods:
        middle = (first + neighbour.lot_after(routes, third) + int(random.integers(2))) // 2
        middle = min(max(middle, period), third)
        neighbour.move(routes, period, first, (middle - period) / (third - period))
        neighbour.move(routes, period, middle)
        neighbour.move(routes, third, middle)


def _split(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    following = neighbour.lot_after(routes, period)
    if following - period > 1:
        new = int(random.integers(period + 1, following))
        neighbour.move(routes, period, new, (following - new) / (following - period))


def _spread(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    """Make three evenly spaced lots of two."""
    second = neighbour.lot_after(routes, period)
    end = neighbour.lot_after(routes, second)
    early, late = (period + round(thirds * (end - period) / 3) for thirds in (1, 2))
    if period < early < second < late < end:
        neighbour.move(routes, period, early, (second - early) / (second - period))
        neighbour.move(routes, second, early, (late - second) / (end - second))
        neighbour.move(routes, second, late)


def _reload(neighbour: Neighbour, routes: Ints, period: int, random: Generator) -> None:
    """Change one product to the trip before or after."""
    other = (neighbour.lot_before if random.random() < 0.5 else neighbour.lot_after)(routes, period)
    neighbour.move(random.choice(routes, 1), period, other, (0.5, 1.0)[random.integers(2)])


_MOVES: tuple[Callable[[Neighbour, Ints, int, Generator], None], ...] = (
    *(_shift,) * 3,
    _drop,
    _merge,
    _split,
    _spread,
    _reload,
)


def _supply_sooner(
    neighbour: Neighbour, stock: int, period: int, lack: float, random: Generator
) -> bool:
    """Bring forward the next lot into the stock, or what is lacking of it."""
    incidence = neighbour.incidence
    coming = [
        (int(incidence.due[route, placed]), route, int(placed))
        for route in incidence.network.routes_into[stock]
        for placed in np.flatnonzero(
            (neighbour.orders[route] > TOLERANCE) & (incidence.due[route] > period)
        )
    ]
    if not coming:
        return False
    due, route, placed = min(coming)
    if due - period <= 2 and random.random() < 0.55:
        neighbour.move(incidence.group[route], placed, placed - (due - period))
    else:
        alone = np.array([route])
        in_time = neighbour.lot_before(alone, period - incidence.delay[route] + 1)
        neighbour.move(alone, placed, in_time, min(lack / neighbour.orders[route, placed], 1.0))
    return True


def _draw_later(
    neighbour: Neighbour, stock: int, period: int, lack: float, random: Generator
) -> None:
    """Put off a lot that draws on the stock, or what is lacking of it."""
    incidence = neighbour.incidence
    drawing = [
        route
        for route in incidence.routes_out[stock]
        if neighbour.orders[route, period] > TOLERANCE
    ]
    if not drawing:
        return
    route = drawing[random.integers(len(drawing))]
    if random.random() < 0.5:
        neighbour.move(incidence.group[route], period, period + 1)
    else:
        needed = (
            dict(incidence.network.routes[route].inputs)[stock] * neighbour.orders[route, period]
        )
        alone = np.array([route])
        neighbour.move(alone, period, neighbour.lot_after(alone, period), min(lack / needed, 1.0))
