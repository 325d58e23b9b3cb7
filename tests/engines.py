"""Checks of the kernel: against SimPy, and its gradient against finite differences."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from sim_models.network.kernel import Kernel
from sim_models.network.rules import Changes
from sim_models.network.simulation import simulate
from tests.generated import any_rules, generate

STEP = 1e-6


def continuous(seed):
    """A network and rules whose cost has no jumps: no fixed costs, lot sizes or reorder points."""
    network, dice = generate(seed, further=False), np.random.default_rng(seed)
    smooth = dict.fromkeys(
        ("setup_cost", "setup_time", "min_order", "order_multiple", "lead_time_per_unit"), 0
    )
    network = replace(
        network,
        routes=tuple(replace(route, **smooth) for route in network.routes),
        lanes=tuple(replace(lane, fixed_cost=0) for lane in network.lanes),
    )
    rules = any_rules(network, seed, further=False)
    rules.reorder_point[:] = np.nan
    rules.cells[:] *= dice.uniform(0.9, 1.1, rules.cells.shape)  # no ties, so no kinks
    return network, rules


def gradient_and_differences(network, rules, seed):
    kernel, replications = Kernel(network), range(3)
    cells = np.flatnonzero(~np.isnan(rules.cells))
    draws = np.tile(replications, (len(cells), 1))

    def costs(step):
        changes = Changes(cells, rules.cells.flat[cells] + step * np.eye(len(cells)))
        return kernel.variants(rules, changes, seed, draws).costs.reshape(draws.shape).mean(axis=1)

    differences = (costs(STEP) - costs(-STEP)) / (2 * STEP)
    slopes = kernel.gradient(rules, seed, replications).by.cells.flat[cells]
    assert differences.any()
    return slopes, differences


def assert_engines_agree(network, seed, make_rules=any_rules):
    rules, replications = make_rules(network, seed), range(seed, seed + 3)
    ours = simulate(network, rules, seed, replications, paths=True)
    twin = Kernel(network).run(rules, seed, replications, paths=True)
    names = ("net_stock", "demand", "served", "ordered", "released", "waste")
    pairs = [(name, ours.paths, twin.paths) for name in names]
    totals = "costs site_costs part_costs demand served horizon_demand horizon_served"
    pairs += [(name, ours, twin) for name in totals.split()]
    for name, one, other in pairs:
        assert_allclose(getattr(one, name), getattr(other, name), 1e-9, 1e-7, err_msg=name)
