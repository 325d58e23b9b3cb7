"""Goods that expire, by date: where each date's goods can come from, and who takes them in turn.

The LP's variables follow this layout, and so does `Ageing`, which takes the oldest goods first as
the simulation does. A date is a last period; the number of periods stands for all later ones.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import filterfalse, groupby
from typing import NamedTuple

import numpy as np

from lp_models.arrays import Floats
from lp_models.problem import Problem

Draws = list[tuple[int, float]]  # routes, each with what a unit of it takes


class Part(NamedTuple):
    """A share of one of a round's amounts."""

    round: "PickingRound"
    turn: int
    column: int
    share: float = 1.0

    @property
    def place(self) -> int:
        """Among the amounts of all rounds."""
        return self.round.first + self.turn * len(self.round.dates) + self.column


@dataclass
class Supply:
    """The goods of one date: given, arriving fresh, or left by an earlier round."""

    given: float = 0.0
    fresh: list[tuple[int, int]] = field(default_factory=list)  # (route, period of release)
    parts: list[Part] = field(default_factory=list)


@dataclass(eq=False)
class PickingRound:
    """One stock's goods, shared out once. Its amounts are a table: a row for each turn of routes,
    one for its customers if it `sells`, and one for what is left; and a column for each date."""

    stock: int
    period: int
    dates: list[int]
    supplies: list[Supply]
    turns: list[Draws]
    sells: bool
    opens: bool  # whether it is the stock's first in the period
    closes: bool  # or its last; routes that rebalance have one of their own, before that
    first: int = 0  # among the amounts of all rounds

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.turns) + self.sells + 1, len(self.dates)

    def table(self, amounts: np.ndarray) -> np.ndarray:
        """A view of its own amounts."""
        rows, columns = self.shape
        return amounts[self.first : self.first + rows * columns].reshape(rows, columns)


class Shelves:
    """The rounds of all dated stocks.

    `waste[stock, period]` expires then, or would have arrived then.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rounds: list[list[PickingRound]] = [
            [] for _ in range(problem.periods)
        ]  # each period's
        self.waste: defaultdict[tuple[int, int], list[Part]] = defaultdict(list)
        # By stock, period and whether it has only just been released; then by date.
        self._coming: defaultdict[tuple[int, int, bool], defaultdict[int, Supply]] = defaultdict(
            lambda: defaultdict(Supply)
        )
        for number in problem.expiring:
            self._expect_undated(number)
        stocks = sorted(problem.expiring, key=self._depth)
        for period in range(problem.periods if stocks else 0):
            for closes in (False, True):
                for number in stocks:
                    self._add_round(number, period, closes)
        self.size = 0
        self.by_stock = sorted((r for each in self.rounds for r in each), key=lambda r: r.stock)
        for each in self.by_stock:
            each.first, self.size = self.size, self.size + each.shape[0] * each.shape[1]

    def keeps_dates(self, number: int) -> bool:
        route, stocks = self.problem.routes[number], self.problem.stocks
        from_stock = route.lane is not None and stocks[route.inputs[0][0]].expires
        return from_stock and stocks[route.stock].expires

    def _depth(self, stock: int) -> int:
        routes = (self.problem.routes[route] for route in self.problem.routes_into[stock])
        return max((route.depth for route in routes), default=-1)

    def _expect_undated(self, number: int) -> None:
        problem, stock = self.problem, self.problem.stocks[number]
        for period, date, quantity in stock.lots:
            self._coming[number, period, False][date].given += quantity
        life = stock.shelf_life or problem.periods + 1
        for route in filterfalse(self.keeps_dates, problem.routes_into[number]):
            for sent in np.flatnonzero(problem.ceiling[route]).tolist():
                arrives = int(problem.arrival[route, sent])
                date = min(arrives + life - 1, problem.periods)
                self._coming[number, arrives, arrives == sent][date].fresh.append((route, sent))

    def _add_round(self, number: int, period: int, closes: bool) -> None:
        problem, stock = self.problem, self.problem.stocks[number]
        turns = self._turns(number, period, rebalancing=not closes)
        if not (closes or turns):
            return
        there = self._coming.pop((number, period, False), defaultdict(Supply))
        for date, supply in self._coming.pop((number, period, True), {}).items() if closes else ():
            there[date].fresh += supply.fresh
            there[date].parts += supply.parts
        dates = sorted(there) or [problem.periods]
        sells = closes and (stock.backlogs or stock.loses)
        opens = not (closes and self._turns(number, period, rebalancing=True))
        supplies = [there[date] for date in dates]
        made = PickingRound(number, period, dates, supplies, turns, sells, opens, closes)
        self.rounds[period].append(made)
        for column, date in enumerate(dates):
            self._pass_on(Part(made, made.shape[0] - 1, column), date, number, period + closes)
            for turn, ((route, _), *_) in enumerate(turns):
                if self.keeps_dates(route):
                    part = Part(made, turn, column, problem.routes[route].mean_yield)
                    arrives = int(problem.arrival[route, period])
                    self._pass_on(part, date, problem.routes[route].stock, arrives)

    def _pass_on(self, part: Part, date: int, stock: int, arrives: int) -> None:
        period, sent = part.round.period, part.turn < len(part.round.turns)
        if date < arrives:
            self.waste[stock, arrives if sent else period].append(part)
        else:
            self._coming[stock, arrives, sent and arrives == period][date].parts.append(part)

    def _turns(self, stock: int, period: int, rebalancing: bool) -> list[Draws]:
        """The turns of the routes that draw on a stock.

        Processes in a row share one, as any order will do.
        """
        problem = self.problem
        draws = [
            (route, quantity)
            for route, quantity in problem.routes_out[stock]
            if problem.routes[route].rebalances == rebalancing and problem.ceiling[route, period]
        ]
        draws.sort(key=lambda draw: problem.routes[draw[0]].depth)
        groups = groupby(draws, lambda draw: draw[0] if self.keeps_dates(draw[0]) else None)
        return [list(group) for _, group in groups]


class Ageing:
    """The rounds' amounts under given releases, worked out period by period."""

    def __init__(self, shelves: Shelves) -> None:
        self._shelves, self.amounts = shelves, np.zeros(shelves.size)
        self.waste = np.zeros((len(shelves.problem.stocks), shelves.problem.periods))

    def open(self, period: int, inflow: Floats) -> None:
        """Take off the inflow what has expired on its way."""
        for stock in self._shelves.problem.expiring:
            self._throw_away(stock, period, inflow)

    def close(self, period: int, release: Floats, wanted: Floats, inflow: Floats) -> None:
        """Share the goods out, `wanted[stock]` to customers, and take waste off the inflow."""
        for each in self._shelves.rounds[period]:
            supplies = [self.amount_supplied(supply, release) for supply in each.supplies]
            draws = [sum(q * release[route, period] for route, q in turn) for turn in each.turns]
            if each.sells:
                draws.append(wanted[each.stock])
            for index, amount in enumerate(_oldest_first(supplies, draws), each.first):
                self.amounts[index] = amount
        self.open(period, inflow)

    def amount_supplied(self, supply: Supply, release: Floats) -> float:
        routes = self._shelves.problem.routes
        total = supply.given + self._total(supply.parts)
        for route, sent in supply.fresh:
            total += routes[route].mean_yield * release.item(route, sent)
        return total

    def _throw_away(self, stock: int, period: int, inflow: Floats) -> None:
        waste = self._total(self._shelves.waste.get((stock, period), []))
        inflow[stock, period] -= waste - self.waste[stock, period]
        self.waste[stock, period] = waste

    def _total(self, parts: list[Part]) -> float:
        total = 0.0
        for part in parts:
            total += part.share * self.amounts.item(part.place)
        return total


def _oldest_first(supplies: list[float], draws: list[float]) -> Iterator[float]:
    """What each draw in turn takes of each supply, and then what is left of each."""
    for rest in draws:
        for column, there in enumerate(supplies):
            yield (taken := min(there, rest))
            supplies[column], rest = there - taken, rest - taken
    yield from supplies


def last_dates_taken(table: Floats) -> np.ndarray:
    """[turn]: the column of the oldest goods that are left after it, or else the last column."""
    left = table[:0:-1].cumsum(axis=0)[::-1] > 1e-9 * max(table.sum(), 1e-3)
    left[:, -1] = True
    return left.argmax(axis=1)
