"""The causes of unmet demand, ranked and put into words."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from hybrid.core.wording import count_noun
from hybrid.systems.network.details.frames import mean
from sim_models.network.diagnosis import Cause, CauseKind, diagnose
from sim_models.network.model import Network
from sim_models.network.observations import Observations
from sim_models.network.outcome import Paths

_SENTENCES = {
    CauseKind.LANE_FULL: "The lane {culprit} was full",
    CauseKind.RESOURCE_FULL: "The resource {culprit} had no time left",
    CauseKind.TRUCK_FILLING: "Orders waited to fill a truck on {culprit}",
    CauseKind.SLOW_DELIVERY: "Deliveries by {culprit} took longer than usual",
    CauseKind.COMPONENT_EMPTY: "The component {product} ran out at {site}",
    CauseKind.UPSTREAM_EMPTY: "{product} ran out upstream, at {site}",
    CauseKind.OUTAGE: "An outage stopped the {kind} {culprit}",
    CauseKind.LEAD_TIME: "{product} ran out at {site} before any order could arrive: ",
    CauseKind.LATE_RECEIPT: "{product} ran out at {site}: ",
    CauseKind.NO_ROUTE: "{product} ran out at {site}, and no route replenishes it",
    CauseKind.ORDER_DAYS: "The order days, frozen periods or firm orders of {culprit} left "
    "no way to order in time",
    CauseKind.EXPIRED: "{product} expired at {site} before it could be replaced",
    CauseKind.LOW_YIELD: "The yield of {culprit} was lower than usual",
    CauseKind.DEMAND: "Demand outran what was in stock and had been ordered in time",
}


def shortages(network: Network, seen: Observations, paths: Paths) -> pd.DataFrame:
    """The table of causes.

    Their shares are those `seen`; the amounts are from the larger `paths`.
    """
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
    if cause.resource is not None:
        return network.resources[cause.resource].name
    return None if cause.route is None else network.routes[cause.route].name


def _explanation(network: Network, stock: int, cause: Cause) -> str:
    began = network.stocks[cause.stock]
    names = {"culprit": _culprit(network, cause), "product": began.product, "site": began.site}
    kind = "" if cause.outage is None else network.outages[cause.outage].kind
    sentence = _SENTENCES[cause.kind]
    if cause.kind == CauseKind.ORDER_DAYS and began.shelf_life:
        sentence += f", for goods that keep {count_noun(began.shelf_life, 'period')}"
    if cause.kind == CauseKind.NO_ROUTE and network.all_routes_into[cause.stock]:
        sentence = "{product} ran out at {site}, which gets only what other sites can spare"
    if cause.kind in (CauseKind.LEAD_TIME, CauseKind.LATE_RECEIPT):
        sentence += _explain_lateness(network, cause)
    elif cause.route is None:
        if cause.kind != CauseKind.NO_ROUTE and not network.all_routes_into[cause.stock]:
            limited = any(began.supply)
            sentence += ", as its supply is limited" if limited else ", and no route replenishes it"
    else:
        if cause.kind == CauseKind.SLOW_DELIVERY and network.routes[cause.route].lane is None:
            sentence = "Batches of the process {culprit} took longer than usual"
        if cause.stock != stock:
            sentence += ", so {product} ran out at {site}"
    return sentence.format(**names, kind=kind) + "."


def _explain_lateness(network: Network, cause: Cause) -> str:
    """Why no goods were there yet: an open order's date, a new order's lead time, or both."""
    reasons = []
    if cause.due is not None:
        when, size = "after the horizon", network.stocks[cause.stock].later_receipts
        if cause.due < network.periods:
            when, size = f"in period {cause.due + 1}", network.receipts[cause.stock, cause.due]
        reasons.append(f"the open order of {size:,g} is only due {when}")
    if cause.lead_time is not None:
        # A delay is counted only up to the horizon, so the route's own may be longer.
        periods = max(cause.lead_time, int(network.whole_lead_times()[cause.route]))
        lead_time = count_noun(periods, "period")
        reasons.append(f"a new order by {{culprit}} has a lead time of {lead_time}")
    elif network.routes_into[cause.stock]:
        reasons.append("nothing more had been ordered in time")
    return ", and ".join(reasons)
