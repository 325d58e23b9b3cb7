"""A Pyomo model under construction, in the user's names and in the problem's numbers at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint, NonNegativeIntegers, Objective, Var
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from lp_models.arrays import Floats
from lp_models.model.balance import Balance
from lp_models.model.limits import quantity_units
from lp_models.problem import Problem

Terms = list[tuple[float, VarData]]
Key = tuple[Any, ...]
Rates = Mapping[str, float | Floats]  # by kind of cost: one for all the variables, or one for each


class Formulation:
    """A model with its variables, constraints and costs by name.

    Every variable and constraint belongs to a stock, route, lane, resource or site.

    On `model` it is indexed by that owner's names and a period from 1, as users expect:
    `model.release["Plant", "Pump", "make", 3]`. Here it is found by numbers that count from 0:
    `self["release"][route][2]`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = ConcreteModel("plan")
        self.balance = Balance(problem)
        self.periods = range(problem.periods)
        stocks = [(stock.site, stock.product) for stock in problem.stocks]
        self.names: dict[str, list[Key]] = {
            "stock": stocks,
            "route": [(*stocks[route.stock], route.name) for route in problem.routes],
            "lane": [(lane.name,) for lane in problem.lanes],
            "resource": [(resource.name,) for resource in problem.resources],
            "site": [(site.name,) for site in problem.sites],
        }
        self.variables: dict[str, dict[int, list[VarData]]] = defaultdict(dict)
        self.constraints: dict[str, list[tuple[int, int, ConstraintData]]] = defaultdict(list)
        self.kind: dict[str, str] = {}
        self.units: dict[int, float] = {}  # by id: the unit in which the solver counts a variable
        self.sums: dict[int, tuple[LinearExpression, Terms, float]] = {}  # by id, with their parts
        self.rates: list[tuple[Sequence[VarData], Rates]] = []
        self.constant_costs: dict[str, float] = defaultdict(float)
        self._owner_units = quantity_units(problem)

    def __getitem__(self, name: str) -> dict[int, list[VarData]]:
        return self.variables[name]

    def add_variables(
        self, name: str, kind: str, owners: Iterable[int], integer: bool = False
    ) -> dict[int, list[VarData]]:
        """Add a non-negative variable for each owner and period."""
        periods = [(period + 1,) for period in self.periods]
        return self.add_indexed(name, kind, dict.fromkeys(owners, periods), integer)

    def add_indexed(
        self, name: str, kind: str, indices: Mapping[int, Sequence[Key]], integer: bool = False
    ) -> dict[int, list[VarData]]:
        """Add a non-negative variable for each owner and each of its own indices."""
        names = self.names[kind]
        keys = [names[owner] + index for owner in indices for index in indices[owner]]
        component = (
            Var(keys, domain=NonNegativeIntegers) if integer else Var(keys, bounds=(0, None))
        )
        self.model.add_component(name, component)
        self.kind[name] = kind
        made = iter(component.values())
        for owner, own in indices.items():
            self[name][owner] = variables = [next(made) for _ in own]
            if not integer:
                self.units.update(dict.fromkeys(map(id, variables), self._owner_units[kind][owner]))
        return self[name]

    def add_constraints(self, name: str, kind: str, about: str) -> None:
        self.model.add_component(name, Constraint(AnyIndex, doc=about))
        self.kind[name] = kind

    def require(
        self,
        name: str,
        owner: int,
        period: int,
        terms: Terms,
        lower: float | None = None,
        upper: float | None = None,
        detail: Key = (),
    ) -> None:
        """Add a constraint to the family `name`: lower ≤ terms ≤ upper."""
        body = self._sum(terms)
        relation = (
            (body, float(lower))
            if lower is not None and lower == upper
            else (
                None if lower is None else float(lower),
                body,
                None if upper is None else float(upper),
            )
        )
        key = (*self.names[self.kind[name]][owner], period + 1, *detail)
        self.constraints[name].append((owner, period, getattr(self.model, name).add(key, relation)))

    def charge(self, variables: Sequence[VarData], rates: Rates) -> None:
        self.rates.append((variables, rates))

    def set_objective(self) -> None:
        terms: Terms = []
        for variables, rates in self.rates:
            total, size = np.zeros((2, len(variables)))
            for rate in rates.values():
                total += rate
                size += np.abs(rate)
            total[abs(total) < 1e-12 * size] = 0  # rates that cancel
            terms += [term for term in zip(total.tolist(), variables, strict=True) if term[0]]
        self.model.cost = Objective(expr=self._sum(terms, sum(self.constant_costs.values(), 0.0)))

    def _sum(self, terms: Terms, constant: float = 0.0) -> LinearExpression:
        # Several times quicker than Pyomo's operators, which tells on a large network.
        monomials = list(map(MonomialTermExpression, terms))
        expression = LinearExpression([*monomials, constant] if constant else monomials)
        self.sums[id(expression)] = expression, terms, constant
        return expression


def cap(variables: Sequence[VarData], upper: float | Floats) -> None:
    for variable, most in zip(
        variables, np.broadcast_to(upper, len(variables)).tolist(), strict=True
    ):
        variable.setub(most if math.isfinite(most) else None)


def scale_terms(factor: float, terms: Terms) -> Terms:
    return [(factor * coefficient, variable) for coefficient, variable in terms]
