"""A Pyomo model compiled to arrays, once, so that it can be solved again and again by vector."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Reals, Var, minimize
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from lp_models.arrays import Floats, Ints
from lp_models.model.formulation import Formulation
from lp_models.model.hooks import check_variable
from lp_models.plan import PlanningError
from lp_models.settings import SolverSettings

_PLAIN = {int, float, type(None)}


class Matrix:
    """The arrays of a model: minimize cost·x + offset, within bounds on x and on coefficients·x."""

    def __init__(self, form: Formulation, settings: SolverSettings | None = None) -> None:
        self.form, self.settings = form, settings or SolverSettings()
        self.variables: list[Any] = []
        self._column: dict[int, int] = {}
        self._enter(
            each for family in form.variables.values() for own in family.values() for each in own
        )
        self._enter(_members(form.model, Var))
        self.constraints = [row for row in _members(form.model, Constraint) if row.active]
        columns, rates, self.offset = self._objective()
        self._compile_rows()
        self.cost = np.zeros(len(self.variables))
        np.add.at(self.cost, np.array(columns, dtype=np.int64), rates)
        self._compile_columns()

    def part(self, columns: Ints, rows: Ints, values: Floats) -> "Matrix":
        """Only the arrays of these columns and rows, with the other columns at their values."""
        part, others, entries = copy(self), values.copy(), self.coefficients[rows]
        others[columns] = 0.0
        part.coefficients, part.offset, given = entries[:, columns], 0.0, entries @ others
        part.row_lower, part.row_upper = self.row_lower[rows] - given, self.row_upper[rows] - given
        for name in "cost", "lower", "upper", "units", "integer":
            setattr(part, name, getattr(self, name)[columns])
        return part

    def columns(self, name: str) -> Ints:
        """[owner, period]: the columns of a family of variables, or −1 where there is none."""
        table = self._blank(name)
        for owner, variables in self.form[name].items():
            table[owner] = self._span(variables).start + np.arange(len(variables))
        return table

    def family(self, name: str) -> Ints:
        """The columns of a family with indices of its own, owner by owner."""
        spans = map(self._span, self.form[name].values())
        return np.array([c for span in spans for c in range(span.start, span.stop)], dtype=np.int64)

    def rows(self, name: str) -> Ints:
        """[owner, period]: the rows of a family of constraints, or −1 where there is none."""
        table = self._blank(name)
        for owner, period, constraint in self.form.constraints[name]:
            table[owner, period] = self._row.get(id(constraint), -1)
        return table

    def costs_by_kind(self, values: Floats) -> dict[str, float]:
        """A solution's cost by kind. What a hook added to the objective is `custom`."""
        costs = defaultdict(float, self.form.constant_costs)
        for variables, rates in self.form.rates:
            amounts = values[self._span(variables)]
            for kind, rate in rates.items():
                costs[kind] += float((rate * amounts).sum())
        costs["custom"] = float(self.cost @ values) + self.offset - sum(costs.values())
        noise = 1e-10 * sum(map(abs, costs.values()))
        return {kind: cost for kind, cost in costs.items() if abs(cost) > noise}

    def costs_by_stock(self, values: Floats) -> Floats:
        """[stock]: the costs of its own variables and of the releases into it."""
        problem, costs = self.form.problem, self.cost * values
        by_stock = np.zeros(len(problem.stocks))
        for name, family in self.form.variables.items():
            if (kind := self.form.kind.get(name)) in ("stock", "route"):
                for owner, variables in family.items():
                    stock = owner if kind == "stock" else problem.routes[owner].stock
                    by_stock[stock] += costs[self._span(variables)].sum()
        return by_stock

    def _enter(self, variables: Iterable[Any]) -> None:
        for variable in variables:
            if id(variable) not in self._column:
                self._column[id(variable)] = len(self.variables)
                self.variables.append(variable)

    def _span(self, variables: Sequence[Any]) -> slice:
        """The columns of one owner's variables of one family, which stand side by side."""
        first = self._column[id(variables[0])] if variables else 0
        return slice(first, first + len(variables))

    def _blank(self, name: str) -> Ints:
        owners = self.form.names[self.form.kind[name]]
        return np.full((len(owners), len(self.form.periods)), -1, dtype=np.int64)

    @cached_property
    def _row(self) -> dict[int, int]:
        return {id(constraint): i for i, constraint in enumerate(self.constraints)}

    def _compile_rows(self) -> None:
        starts, columns, values, constants, bounds = [0], [], [], [], []
        for constraint in self.constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            own_columns, own_values, constant = self._linear(body, constraint)
            columns += own_columns
            values += own_values
            starts.append(len(columns))
            constants.append(constant)
            bounds.append((lower, upper))
        shape = (len(self.constraints), len(self.variables))
        self.coefficients = csr_array((np.array(values, dtype=float), columns, starts), shape=shape)
        self.coefficients.sum_duplicates()
        self.coefficients.eliminate_zeros()
        self.row_lower, self.row_upper = (side - np.array(constants) for side in _bounds(bounds))

    def _objective(self) -> tuple[list[int], list[float], float]:
        active = [each for each in _members(self.form.model, Objective) if each.active]
        if len(active) != 1 or active[0].sense != minimize:
            raise PlanningError(
                "The model hook must leave one objective, to be minimized. "
                "Add your terms to model.cost.expr."
            )
        return self._linear(active[0].expr, active[0])

    def _compile_columns(self) -> None:
        ranges = [_range(each) for each in self.variables]
        self.lower, self.upper = _bounds(each[:2] for each in ranges)
        self.integer = np.array([each[2] for each in ranges], dtype=bool)
        units = [self.form.units.get(key, 1.0) for key in self._column]
        self.units = np.where(self.integer, 1.0, units)  # a hook can make any variable whole

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        if built := self.form.sums.get(id(expression)):  # far quicker to read than any expression
            _, terms, constant = built
            columns = [self._column[id(variable)] for _, variable in terms]
            return columns, [rate for rate, _ in terms], constant
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError) as error:  # a parameter or a fixed variable without a value
            raise PlanningError(f"The model hook left {owner.name} incomplete: {error}") from error
        if not form.is_linear():
            raise PlanningError(
                f"The model hook made {owner.name} nonlinear, and HiGHS solves linear models. "
                "Write it as a sum of variables times numbers."
            )
        if not np.isfinite([*form.linear_coefs, form.constant]).all():
            raise PlanningError(f"The model hook put a figure that is not finite in {owner.name}.")
        self._enter(form.linear_vars)  # a hook's variables may be anywhere, even in another model
        columns = [self._column[id(variable)] for variable in form.linear_vars]
        return columns, list(form.linear_coefs), float(form.constant)


def pick(values: Floats, index: Ints) -> Floats:
    """The values at a table of columns or rows, and 0 where it has none."""
    return np.append(values, 0.0)[index]


def _members(model: Any, kind: type) -> list[Any]:
    return [
        each for family in model.component_objects(kind, active=True) for each in family.values()
    ]


def _range(variable: Any) -> tuple[float | None, float | None, bool]:
    """Its bounds, and whether it is an integer."""
    lower, upper = variable._lb, variable._ub  # `bounds` is general, and five times slower
    plain = variable.domain is Reals and type(lower) in _PLAIN and type(upper) in _PLAIN
    if plain and not variable.fixed:
        return lower, upper, False
    check_variable(variable)
    if variable.fixed:
        return variable.value, variable.value, variable.is_integer()
    return (*variable.bounds, variable.is_integer())


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower, upper = np.array(list(pairs), dtype=float).reshape(-1, 2).T  # None becomes NaN
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
