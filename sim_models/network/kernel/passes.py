"""The compiled entry points: one pass forward through the periods, and one back."""

import numpy as np
from numba.extending import overload

from sim_models.compiling import OnDemand, compiled, share, step
from sim_models.network import arithmetic, outcome, rationing, rules
from sim_models.network.kernel import (
    backward,
    bank_rule,
    batch,
    costs,
    dual_index,
    fair_share,
    flat,
    forward,
    full_vehicles,
    joint_orders,
    ordering,
    releasing,
    vectors,
)

share(
    arithmetic.bank_level,
    arithmetic.excess,
    arithmetic.lots,
    arithmetic.shaped,
    arithmetic.spare_room,
    arithmetic.top_up,
    arithmetic.transit_closes,
    arithmetic.trips,
    arithmetic.wanted,
    arithmetic.whole,
    arithmetic.whole_periods,
    rationing.periods_short,
)
step(rationing.ration)
overload(arithmetic.floor, strict=False)(lambda number: lambda number: np.floor(number))

_SOURCES = [arithmetic, batch, costs, flat, ordering, outcome, rationing, releasing, rules, vectors]
replicate = compiled(forward.replicate, _SOURCES, allocates=False)
differentiate = compiled(backward.differentiate, _SOURCES, allocates=False)

# Each of these is compiled when a network or a rule first needs it.
set_bank_level = OnDemand(bank_rule.set_bank_level, _SOURCES)
remember_demand = OnDemand(bank_rule.remember_demand, _SOURCES)
order_by_due_dates = OnDemand(dual_index.order_by_due_dates, _SOURCES)
order_jointly = OnDemand(joint_orders.order_jointly, _SOURCES)
load_full_vehicles = OnDemand(full_vehicles.load_full_vehicles, _SOURCES)
share_out = OnDemand(fair_share.share_out, _SOURCES)
unshare = OnDemand(fair_share.unshare, _SOURCES)
