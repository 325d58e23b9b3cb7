"""Problems small enough to solve by hand."""

from hybrid.exchange.problem import planning_problem
from lp_models import Planner
from tests.small_networks import Sketch

DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]


def shop(demand, **terms):
    """A shop that holds at 1, and is short at 100, unless told otherwise."""
    terms = {"holding_cost": 1, "shortage_cost": 100, **terms}
    return Sketch(len(demand)).stock("Shop", demand=demand, **terms)


def planner(sketch, hook=None, **estimates):
    return Planner(planning_problem(sketch.build()[0], **estimates), hook)


def cheapest_lots(demand, setup_cost, holding_cost):
    """Wagner and Whitin's recursion."""
    best = [0.0]
    for end in range(1, len(demand) + 1):
        best.append(
            min(
                best[start]
                + setup_cost
                + holding_cost * sum(age * each for age, each in enumerate(demand[start:end]))
                for start in range(end)
            )
        )
    return best[-1]
