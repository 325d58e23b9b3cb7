"""Says which fill rate targets were out of reach, and what stood in the way."""

import numpy as np

from hybrid.tuning.targets import TOLERANCE, Targets
from sim_models.arrays import Floats
from sim_models.network.diagnosis import Cause, Kind, diagnose
from sim_models.network.model import Network
from sim_models.network.observations import Observations

_MOST_NAMED = 10


def explain_unmet_targets(
    network: Network, targets: Targets, fill_rates: Floats, seen: Observations
) -> list[str]:
    gaps = targets.gaps(fill_rates)
    unmet = [int(targets.stocks[n]) for n in np.argsort(-gaps) if gaps[n] > TOLERANCE]
    causes, notes = diagnose(network, seen), []
    for number in unmet[:_MOST_NAMED]:
        stock = network.stocks[number]
        own = {cause: lack for (where, cause), lack in causes.items() if where == number}
        notes.append(
            f"{stock.product} at {stock.site} reaches a fill rate of {fill_rates[number]:.1%}, "
            f"not its target of {stock.fill_rate_target:.1%}: {_limit(network, number, own)}."
        )
    if len(unmet) > _MOST_NAMED:
        notes.append(f"{len(unmet) - _MOST_NAMED:,} more stocks miss their targets, by less.")
    return notes


def _limit(network: Network, stock: int, causes: dict[Cause, Floats]) -> str:
    if not network.routes_into[stock]:
        return "no route replenishes it"
    soonest = min(network.routes[route].lead_time.expected for route in network.routes_into[stock])
    early = int(soonest + 0.5)
    late = {cause: lack[early:].sum() for cause, lack in causes.items()}
    if sum(lack[:early].sum() for lack in causes.values()) > sum(late.values()):
        return "its opening stock runs out before the first order can arrive"
    hard = {cause: lack for cause, lack in late.items() if lack and _is_hard(network, cause)}
    if not hard:
        return "goods cannot be had soon enough, given the opening stocks and lead times"
    cause = max(hard, key=hard.__getitem__)
    if cause.kind == Kind.RESOURCE_FULL:
        resource = network.routes[cause.route or 0].resource
        return f"the limit is the capacity of the resource {network.resources[resource or 0].name}"
    if cause.kind == Kind.LANE_FULL:
        return f"the limit is the capacity of the lane {network.routes[cause.route or 0].name}"
    source = network.stocks[cause.stock]
    return f"the limit is the supply of {source.product} at {source.site}"


def _is_hard(network: Network, cause: Cause) -> bool:
    """Whether no rules could remove the cause."""
    if cause.kind in (Kind.COMPONENT_EMPTY, Kind.UPSTREAM_EMPTY):
        return not network.routes_into[cause.stock]
    return cause.kind in (Kind.LANE_FULL, Kind.RESOURCE_FULL)
