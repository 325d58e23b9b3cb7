"""The compiled entry points: one pass forward through the periods, and one back."""

import numpy as np
from numba.extending import overload

from sim_models.compiling import compiled, share
from sim_models.network import arithmetic, outcome, rules
from sim_models.network.kernel import (
    backward,
    costs,
    forward,
    layout,
    ordering,
    releasing,
    state,
    vectors,
)

share(
    arithmetic.bank_level,
    arithmetic.excess,
    arithmetic.lots,
    arithmetic.shaped,
    arithmetic.transit_closes,
    arithmetic.trips,
    arithmetic.wanted,
    arithmetic.whole,
    arithmetic.whole_periods,
)
overload(arithmetic.floor, strict=False)(lambda number: lambda number: np.floor(number))

_SOURCES = [arithmetic, costs, layout, ordering, outcome, releasing, rules, state, vectors]
replicate = compiled(forward.replicate, _SOURCES, allocates=False)
differentiate = compiled(backward.differentiate, _SOURCES, allocates=False)
