"""The causes of unmet demand, ranked and put into words."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import mean
from sim_models.network.diagnosis import Cause, Kind, diagnose
from sim_models.network.model import Network
from sim_models.network.observations import Observations
from sim_models.network.outcome import Paths

_SENTENCES = {
    Kind.LANE_FULL: "The lane {culprit} was full",
    Kind.RESOURCE_FULL: "The resource {culprit} had no time left",
    Kind.TRUCK_FILLING: "Orders waited to fill a truck on {culprit}",
    Kind.SLOW_DELIVERY: "Deliveries by {culprit} took longer than usual",
    Kind.COMPONENT_EMPTY: "The component {product} ran out at {site}",
    Kind.UPSTREAM_EMPTY: "{product} ran out upstream, at {site}",
    Kind.OUTAGE: "An outage stopped the {kind} {culprit}",
    Kind.DEMAND: "Demand outran what was in stock and had been ordered in time",
}


def shortages(network: Network, seen: Observations, paths: Paths) -> pd.DataFrame:
    """The causes' shares are those `seen`; how much went unmet is from the larger `paths`."""
    short = mean((paths.demand - paths.served).sum(axis=2))
    found = diagnose(network, seen)
    totals: defaultdict[int, float] = defaultdict(float)
    for (stock, _), unmet in found.items():
        totals[stock] += unmet.sum()
    rows: list[dict[str, Any]] = []
    for (stock, cause), unmet in found.items():
        periods = np.flatnonzero(unmet) + 1
        rows.append(
            {
                "site": network.stocks[stock].site,
                "product": network.stocks[stock].product,
                "cause": cause.kind.value,
                "culprit": _culprit(network, cause),
                "culprit_site": network.stocks[cause.stock].site,
                "culprit_product": network.stocks[cause.stock].product,
                "quantity": short[stock] * unmet.sum() / totals[stock],
                "share": unmet.sum() / totals[stock],
                "first_period": periods[0],
                "worst_period": unmet.argmax() + 1,
                "last_period": periods[-1],
                "explanation": _explanation(network, stock, cause),
            }
        )
    return pd.DataFrame(sorted(rows, key=lambda row: -row["quantity"]))


def _culprit(network: Network, cause: Cause) -> str | None:
    if cause.outage is not None:
        return network.outages[cause.outage].name
    if cause.route is None:
        return None
    route = network.routes[cause.route]
    if cause.kind == Kind.RESOURCE_FULL and route.resource is not None:
        return network.resources[route.resource].name
    return route.name


def _explanation(network: Network, stock: int, cause: Cause) -> str:
    sentence, began = _SENTENCES[cause.kind], network.stocks[cause.stock]
    if cause.route is None:
        if not network.routes_into[cause.stock]:
            sentence += ", and no route replenishes it"
    else:
        if cause.kind == Kind.SLOW_DELIVERY and network.routes[cause.route].lane is None:
            sentence = "Batches of the process {culprit} took longer than usual"
        if cause.stock != stock:
            sentence += ", so {product} ran out at {site}"
    names = {"culprit": _culprit(network, cause), "product": began.product, "site": began.site}
    kind = "" if cause.outage is None else network.outages[cause.outage].kind
    return sentence.format(**names, kind=kind) + "."
