"""A short stock allots itself to its waiting routes, so that they are all equally short."""

import numpy as np

from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.kernel.batch import (
    BINDING,
    BLOCKED,
    CLAIM_ADJOINT,
    FLOW,
    GIVEN,
    ON_HAND,
    QUEUED,
    READ,
    ROOM,
    SHARED_OUT,
    UNIT,
    WANTED,
    WEIGHT,
    WITHDRAWN,
    Batch,
)
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.releasing import count_waiting, record_release, set_where_down
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, fill
from sim_models.network.rationing import ration

# These change no release. They tell the derivative which allotments would grow with the stock:
# not that of a route which is too little short to get any, but one that was rounded to fit exactly.
_NO_SHARE, _A_HAIR = -np.inf, 1e-7


@routine_on_demand
def share_out(network: FlatNetwork, batch: Batch, period: int, depth: int, rounds: int) -> bool:
    """Set the allotments for a round of releases, and say whether there is to be one.

    After the first round, a route that could not use its allotment withdraws, and its stock is
    shared anew among the others.
    """
    any_shared, anew = False, batch.scratch[READ]
    for index in range(network.shared_starts[depth], network.shared_starts[depth + 1]):
        shared = network.shared[index]
        fill(anew, 1.0 if rounds == 0 else 0.0)
        for number in range(shared["first_claim"], shared["end_claim"]):
            claim, withdrawn = network.claims[number], batch.claims[number, WITHDRAWN]
            own_depth = network.routes[claim["route"]]["depth"]
            if rounds == 0:
                fill(withdrawn, 1.0 if own_depth < depth else 0.0)
            elif own_depth == depth:
                unused = batch.stocks[len(network.stocks) + number, ON_HAND]
                for run in range(len(anew)):
                    if TOLERANCE * claim["quantity"] <= unused[run] < np.inf:
                        withdrawn[run] = anew[run] = 1.0
        if any_reach(anew, 1.0):
            if not any_shared:
                count_waiting(batch)
                record_release(batch, SHARED_OUT, 0)
            any_shared = True
            _allot(network, batch, period, index)
    return any_shared


@step
def _allot(network: FlatNetwork, batch: Batch, period: int, index: int) -> None:
    """Allot a stock in the runs that are to be shared anew. One that isn't short sets no limit."""
    shared, table = network.shared[index], batch.rationing
    first, count = shared["first_claim"], shared["end_claim"] - shared["first_claim"]
    given, wanted, flows, weights = table[GIVEN], table[WANTED, :count], table[FLOW], table[WEIGHT]
    for turn in range(count):
        number = network.claims[first + turn]["route"]
        route = network.routes[number]
        flows[turn] = network.stocks[route["stock"]]["flow"]
        weights[turn], table[UNIT, turn] = (
            network.claims[first + turn]["quantity"],
            route["loading_unit"],
        )
        set_where_down(network, batch, period, number, batch.routes[number, QUEUED], 0.0)
        fill(batch.routes[number, BLOCKED], 0.0)
    on_hand, pools = batch.stocks[shared["stock"], ON_HAND], len(network.stocks) + first
    for run in range(len(on_hand)):
        if not batch.scratch[READ, run]:
            continue
        needed = 0.0
        for turn in range(count):
            queued = batch.routes[network.claims[first + turn]["route"], QUEUED, run]
            wanted[turn] = 0.0 if batch.claims[first + turn, WITHDRAWN, run] else queued
            needed += weights[turn] * wanted[turn]
        if needed <= on_hand[run] + TOLERANCE:
            for turn in range(count):
                batch.stocks[pools + turn, ON_HAND, run] = np.inf if wanted[turn] else _NO_SHARE
            continue
        periods = ration(given, wanted, flows, weights, table[UNIT], on_hand[run], period)
        for turn in range(count):
            has_share = given[turn] > 0 or wanted[turn] > periods * flows[turn]
            allotment = weights[turn] * (given[turn] - _A_HAIR * network.whole_units)
            batch.stocks[pools + turn, ON_HAND, run] = allotment if has_share else _NO_SHARE


@routine_on_demand
def unshare(network: FlatNetwork, batch: Batch, depth: int) -> None:
    """Pass the adjoints of the allotments on to the stock, and to the routes' waiting totals.

    Each binding allotment is what its route waits for, less a common number of periods of its
    flow. So one more unit of stock is spread over those routes in proportion to their flows.
    """
    mean, flow = batch.scratch[READ], batch.scratch[ROOM]
    for index in range(network.shared_starts[depth], network.shared_starts[depth + 1]):
        shared = network.shared[index]
        fill(mean, 0.0)
        fill(flow, 0.0)
        for number in range(shared["first_claim"], shared["end_claim"]):
            claim = network.claims[number]
            own = (
                claim["quantity"] * network.stocks[network.routes[claim["route"]]["stock"]]["flow"]
            )
            add(mean, own, batch.stocks[len(network.stocks) + number, ON_HAND])
            add(flow, own, batch.claims[number, BINDING])
        for run in range(len(mean)):
            mean[run] = mean[run] / flow[run] if flow[run] > 0 else 0.0
        add(batch.stocks[shared["stock"], ON_HAND], 1.0, mean)
        for number in range(shared["first_claim"], shared["end_claim"]):
            d_allotment = batch.stocks[len(network.stocks) + number, ON_HAND]
            binding, d_claim = batch.claims[number, BINDING], batch.claims[number, CLAIM_ADJOINT]
            quantity = network.claims[number]["quantity"]
            for run in range(len(mean)):
                d_claim[run] += quantity * (d_allotment[run] - binding[run] * mean[run])
            fill(d_allotment, 0.0)
            fill(binding, 0.0)
