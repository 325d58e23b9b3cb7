"""A user's changes to the Pyomo model. What the solver would not see is refused by name."""

from collections.abc import Callable
from typing import Any

from pyomo.core import (
    Block,
    BooleanVar,
    BuildAction,
    BuildCheck,
    Constraint,
    Expression,
    Objective,
    Param,
    RangeSet,
    Set,
    SetOf,
    Suffix,
    Var,
)

from lp_models.model.formulation import Formulation
from lp_models.plan import PlanningError

Hook = Callable[[Any], object]

_READ = (Block, Constraint, Objective, Var)
_DATA = (BooleanVar, BuildAction, BuildCheck, Expression, Param, RangeSet, Set, SetOf)
_BIG_M = 'End the hook with TransformationFactory("gdp.bigm").apply_to(model)'
_REMEDIES = {
    "SOSConstraint": 'Write it with binary variables, or give a Piecewise pw_repn="INC"',
    "Disjunct": _BIG_M,
    "Disjunction": _BIG_M,
    "LogicalConstraint": (
        'End the hook with TransformationFactory("core.logical_to_linear").apply_to(model)'
    ),
}


class HookError(PlanningError):
    """The hook itself raised an exception."""


def apply_hook(hook: Hook, form: Formulation) -> None:
    try:
        returned = hook(form.model)
    except Exception as error:
        raise HookError(
            f"The model hook failed with {type(error).__name__}: {error}. Variables are "
            "indexed by names and a period from 1, as in "
            "model.release[site, product, route, period]; setup, trips and lots are only in "
            "the MIP."
        ) from error
    _refuse_loose_parts(returned, form.model)
    for component in form.model.component_objects(active=True):
        _refuse_unread(component)
    _refuse_other_meanings(form)


def check_variable(variable: Any) -> None:
    if not (variable.is_continuous() or variable.is_integer() or variable.fixed):
        raise PlanningError(
            f"The model hook gives {variable.name} a domain that is neither an interval nor all "
            "the integers in one. Write it as a sum of binary variables times its values."
        )
    if variable.fixed and variable.value is None:
        raise PlanningError(f"The model hook fixes {variable.name} at no value. Give it one.")


def _refuse_loose_parts(returned: Any, model: Any) -> None:
    for each in returned if isinstance(returned, list | tuple) else [returned]:
        component = hasattr(each, "parent_block") and each.model() is not model
        if component or (hasattr(each, "is_expression_type") and not hasattr(each, "parent_block")):
            raise PlanningError(
                f"The model hook returns a {type(each).__name__} that is no part of the model. "
                "Change the model that it is given, as in model.limit = Constraint(expr=...)."
            )


def _refuse_unread(component: Any) -> None:
    if component.ctype in _READ + _DATA:
        return
    if component.ctype is Suffix and not component.export_enabled():
        return
    kind = component.ctype.__name__
    remedy = _REMEDIES.get(kind, "Write it as linear constraints")
    raise PlanningError(
        f"The model hook adds {component.name} ({kind}), which HiGHS cannot take. {remedy}. "
        "Binary and integer variables need the MIP planner."
    )


def _refuse_other_meanings(form: Formulation) -> None:
    """Refuse a negative release, and a bound on the setup time that the LP planners set."""
    for release in (each for route in form["release"].values() for each in route):
        least = release.value if release.fixed else release.lb
        if (least is None and not release.fixed) or (least or 0) < 0:
            raise PlanningError(
                f"The model hook lets {release.name} be negative. Keep it at 0 or more."
            )
    if "setup" in form.kind:
        return
    for time in (each for resource in form["setup_time"].values() for each in resource):
        if time.fixed or time.lb != time.ub:
            raise PlanningError(
                f"The model hook bounds {time.name}, which the LP planner sets itself. "
                "Write the bound as a constraint, or use the MIP planner."
            )
