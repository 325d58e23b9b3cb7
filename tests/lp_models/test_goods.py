"""The MIP's bounds and cuts cut off no plan, where goods are lost or expire."""

import numpy as np
import pytest

from hybrid.exchange.problem import planning_problem
from lp_models import Planner
from lp_models.model.limits import release_limits
from tests.generated import generate
from tests.goods import with_goods
from tests.small_networks import Sketch


def test_a_lot_is_as_large_as_two_yields_need():
    """One setup of each step makes all 40: 50 go into the second, and 100 into the first."""
    sketch = (
        Sketch(4)
        .stock("Works/Pulp")
        .stock("Works/Jam", demand=10, shortage_cost=99, holding_cost=1)
    )
    sketch.process("Works/Pulp", {}, {}, mean_yield=0.5, setup_cost=100)
    sketch.process("Works/Jam", {"Works/Pulp": 1}, {}, mean_yield=0.8, setup_cost=100)
    plan = Planner(planning_problem(sketch.build()[0])).solve_mip()
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(200 + 30 + 20 + 10))
    assert plan.release[:, 0] == pytest.approx([100, 50])


@pytest.mark.parametrize("seed", range(3))
def test_without_cuts_and_with_loose_bounds_the_optimum_is_the_same(seed, monkeypatch):
    network = generate(seed, random=False, plannable=True, further=False)
    planner = Planner(planning_problem(with_goods(network, seed, random=False)))
    tight = planner.solve_mip()

    def loose(problem, forced):
        return np.minimum(4 * release_limits(problem, forced) + 500, problem.ceiling)

    monkeypatch.setattr("lp_models.model.mip.release_limits", loose)
    monkeypatch.setattr("lp_models.mip_search.mip_planner.MIPPlanner._tighten", lambda _: None)
    plain = Planner(planner.problem).solve_mip()
    assert tight.status == plain.status == "optimal"
    assert tight.objective == pytest.approx(plain.objective, rel=1e-5)
