"""A Pyomo model compiled to arrays, once, so that it can be solved again and again by vector."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Reals, Var, minimize
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from lp_models.arrays import Floats, Ints
from lp_models.model.formulation import Formulation
from lp_models.plan import PlanningError

_PLAIN = {int, float, type(None)}


class Matrix:
    """Minimize cost·x + offset, with row_lower ≤ coefficients·x ≤ row_upper, lower ≤ x ≤ upper."""

    def __init__(self, form: Formulation) -> None:
        self.form = form
        self.variables = _members(form.model, Var)
        self.constraints = [row for row in _members(form.model, Constraint) if row.active]
        self._column = {id(variable): j for j, variable in enumerate(self.variables)}
        self.units = np.array([form.units.get(key, 1.0) for key in self._column])
        self.integer = np.array([each.is_integer() for each in self.variables], dtype=bool)
        self.lower, self.upper = _bounds(map(_range, self.variables))
        self._compile_rows()
        self._compile_objective()

    def columns(self, name: str) -> Ints:
        """[owner, period]: the columns of a family of variables, or −1 where there is none."""
        table = self._blank(name)
        for owner, variables in self.form[name].items():
            table[owner] = [self._column[id(variable)] for variable in variables]
        return table

    def rows(self, name: str) -> Ints:
        """[owner, period]: the rows of a family of constraints, or −1 where there is none."""
        table = self._blank(name)
        for owner, period, constraint in self.form.constraints[name]:
            table[owner, period] = self._row.get(id(constraint), -1)
        return table

    def costs_by_kind(self, values: Floats) -> dict[str, float]:
        """What a hook added to the objective is `custom`."""
        costs = defaultdict(float, self.form.constant_costs)
        for variables, rates in self.form.rates:
            amounts = values[[self._column[id(variable)] for variable in variables]]
            for kind, rate in rates.items():
                costs[kind] += float((rate * amounts).sum())
        costs["custom"] = float(self.cost @ values) + self.offset - sum(costs.values())
        noise = 1e-10 * sum(map(abs, costs.values()))
        return {kind: cost for kind, cost in costs.items() if abs(cost) > noise}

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

    def _compile_objective(self) -> None:
        active = [each for each in _members(self.form.model, Objective) if each.active]
        if len(active) != 1 or active[0].sense != minimize:
            raise PlanningError(
                "The model hook must leave one objective, to be minimized. "
                "Add your terms to model.cost.expr."
            )
        columns, values, self.offset = self._linear(active[0].expr, active[0])
        self.cost = np.zeros(len(self.variables))
        np.add.at(self.cost, np.array(columns, dtype=np.int64), values)

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        if built := self.form.sums.get(id(expression)):  # far quicker to read than any expression
            _, terms, constant = built
            columns = [self._column[id(variable)] for _, variable in terms]
            return columns, [rate for rate, _ in terms], constant
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise PlanningError(
                f"The model hook made {owner.name} nonlinear, and HiGHS solves linear models. "
                "Write it as a sum of variables times numbers."
            )
        columns = [self._column[id(variable)] for variable in form.linear_vars]
        return columns, list(form.linear_coefs), float(form.constant)


def pick(values: Floats, index: Ints) -> Floats:
    """The values at a table of columns or rows, and 0 where it has none."""
    return np.append(values, 0.0)[index]


def _members(model: Any, kind: type) -> list[Any]:
    return [
        each for family in model.component_objects(kind, active=True) for each in family.values()
    ]


def _range(variable: Any) -> tuple[float | None, float | None]:
    if variable.fixed:
        return variable.value, variable.value
    lower, upper = variable._lb, variable._ub  # `bounds` is general, and five times slower
    plain = variable.domain is Reals and type(lower) in _PLAIN and type(upper) in _PLAIN
    return (lower, upper) if plain else variable.bounds


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower, upper = np.array(list(pairs), dtype=float).reshape(-1, 2).T  # None becomes NaN
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
