"""Goods that expire, in the LP and the MIP. The LP may take goods of any date. The MIP takes the
oldest first, as the simulation does."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from pyomo.core.base.var import VarData

from lp_models.arrays import Floats
from lp_models.model.formulation import Formulation, Key, Terms, cap
from lp_models.model.shelves import Part, PickingRound, Shelves, last_dates_taken


def add_dated_stock(form: Formulation) -> None:
    shelves, indices = form.balance.shelves, defaultdict[int, list[Key]](list)
    for each in shelves.by_stock:
        indices[each.stock] += _keys(each, *each.shape)
    form.add_indexed("dated", "stock", indices)
    dated = _list_variables(form, "dated")
    form.add_constraints("by_date", "stock", "The goods of each date are taken, or left.")
    form.add_constraints("taken", "stock", "A turn takes what its routes release.")
    form.add_constraints("left", "stock", "What is left, and has not expired, is on hand.")
    for each in shelves.by_stock:
        _add_picking(form, each, dated)
    _add_waste(form, dated)


def _add_picking(form: Formulation, each: PickingRound, dated: np.ndarray) -> None:
    problem, release, table = form.problem, form["release"], each.table(dated)
    where = each.stock, each.period
    for column, supply in enumerate(each.supplies):
        terms = [(1.0, variable) for variable in table[:, column]] + _subtract(supply.parts, dated)
        terms += [(-problem.routes[r].mean_yield, release[r][sent]) for r, sent in supply.fresh]
        if each.opens and column == len(each.dates) - 1 and each.stock in form["unsupplied"]:
            terms.append((-1.0, form["unsupplied"][each.stock][each.period]))
        detail = _round_name(each), each.dates[column] + 1
        form.require("by_date", *where, terms, supply.given, supply.given, detail)
    for turn, draws in enumerate(each.turns):
        terms = [(1.0, variable) for variable in table[turn]]
        terms += [(-quantity, release[route][each.period]) for route, quantity in draws]
        form.require("taken", *where, terms, 0.0, 0.0, (_round_name(each), turn + 1))
    if each.closes:
        terms = [
            (1.0, v) for v, date in zip(table[-1], each.dates, strict=True) if date > each.period
        ]
        form.require(
            "left", *where, [*terms, (-1.0, form["on_hand"][each.stock][each.period])], 0, 0
        )


def _add_waste(form: Formulation, dated: np.ndarray) -> None:
    form.add_constraints("expiring", "stock", "What is past its date is thrown away.")
    problem, expired = form.problem, form.balance.shelves.waste
    for number, waste in form.add_variables("waste", "stock", problem.expiring).items():
        stock = problem.stocks[number]
        rates = {"waste": stock.waste_cost, "stock change": stock.unit_value}
        form.charge(waste, rates)
        for period, variable in enumerate(waste):
            terms = [(1.0, variable), *_subtract(expired.get((number, period), []), dated)]
            form.require("expiring", number, period, terms, 0.0, 0.0)
        for part in expired.get((number, problem.periods), []):  # it was due after the end
            form.charge([dated[part.place]], {k: part.share * rate for k, rate in rates.items()})


def add_oldest_first(form: Formulation, limits: Floats) -> None:
    """Add `past_date`, which says that the turns so far have taken goods newer than a date."""
    form.add_constraints("newer_if_past", "stock", "Newer goods are taken only past a date.")
    form.add_constraints("none_left_if_past", "stock", "Past a date, no older goods are left.")
    shelves, indices = form.balance.shelves, defaultdict[int, list[Key]](list)
    for each in shelves.by_stock:
        indices[each.stock] += _keys(each, each.shape[0] - 1, each.shape[1] - 1)
    form.add_indexed("past_date", "stock", indices, integer=True)
    dated, flags = _list_variables(form, "dated"), _list_variables(form, "past_date")
    cap(flags.tolist(), 1.0)
    unused, most = iter(flags), _most_amounts(form, limits)
    for each in shelves.by_stock:
        table, largest = each.table(dated), each.table(most)
        for turn, column in _boundaries(each):
            flag, detail = next(unused), (_round_name(each), turn + 1, each.dates[column] + 1)
            newer, older = np.s_[: turn + 1, column + 1 :], np.s_[turn + 1 :, : column + 1]
            # The last row's limit is all that there can be of its date.
            most_newer = min(largest[newer].sum(), largest[-1, column + 1 :].sum())
            most_older = largest[-1, : column + 1].sum()
            terms = [*((1.0, each) for each in table[newer].flat), (-most_newer, flag)]
            form.require("newer_if_past", each.stock, each.period, terms, None, 0.0, detail)
            terms = [*((1.0, each) for each in table[older].flat), (most_older, flag)]
            form.require(
                "none_left_if_past", each.stock, each.period, terms, None, most_older, detail
            )


def flags_for(shelves: Shelves, amounts: Floats) -> list[bool]:
    """The values of `past_date` for amounts that take the oldest first."""
    flags = []
    for each in shelves.by_stock:
        reached = last_dates_taken(each.table(amounts))
        flags += [reached[turn] > column for turn, column in _boundaries(each)]
    return flags


def _most_amounts(form: Formulation, limits: Floats) -> Floats:
    """Big-M values: no date has more than its sources can bring, and no turn takes more than its
    routes can release."""
    problem, bounds = form.problem, form.balance.ageing()
    for each in (each for rounds in form.balance.shelves.rounds for each in rounds):
        table, stock = each.table(bounds.amounts), problem.stocks[each.stock]
        table[:] = [bounds.amount_supplied(supply, limits) for supply in each.supplies]
        if each.stock in form["unsupplied"]:
            table[:, -1] += form["unsupplied"][each.stock][each.period].ub
        for row, draws in zip(table, each.turns, strict=False):
            row[:] = row.clip(max=sum(q * limits[route, each.period] for route, q in draws))
        if each.sells and stock.lost_sales:
            table[-2] = table[-2].clip(max=stock.demand[each.period])
    return bounds.amounts


def _boundaries(each: PickingRound) -> Iterator[tuple[int, int]]:
    return np.ndindex(each.shape[0] - 1, each.shape[1] - 1)


def _keys(each: PickingRound, turns: int, columns: int) -> list[Key]:
    name = _round_name(each)
    return [
        (each.period + 1, name, turn + 1, each.dates[c] + 1)
        for turn, c in np.ndindex(turns, columns)
    ]


def _round_name(each: PickingRound) -> str:
    return "close" if each.closes else "rebalance"


def _list_variables(form: Formulation, name: str) -> np.ndarray:
    variables: list[VarData] = [each for own in form[name].values() for each in own]
    return np.fromiter(variables, dtype=object, count=len(variables))


def _subtract(parts: list[Part], dated: np.ndarray) -> Terms:
    return [(-part.share, dated[part.place]) for part in parts]
