"""What every engine reports of a batch of replications."""

from dataclasses import dataclass

from sim_models.arrays import Floats

COST_KINDS = (
    "holding",
    "shortage",
    "final_shortage",
    "overflow",
    "supply",
    "shipping",
    "transit",
    "fixed",
    "production",
    "setup",
    "overtime",
    "custom",
)
(
    HOLDING,
    SHORTAGE,
    FINAL_SHORTAGE,
    OVERFLOW,
    SUPPLY,
    SHIPPING,
    TRANSIT,
    FIXED,
    PRODUCTION,
    SETUP,
    OVERTIME,
    CUSTOM,
) = range(len(COST_KINDS))


@dataclass(frozen=True, eq=False)
class Paths:
    """Each replication's course, period by period. Kept only on request, as it is large."""

    net_stock: Floats  # [replication, stock, period]: on hand less backlog, at the close
    demand: Floats  # [replication, stock, period]
    served: Floats  # [replication, stock, period]: of that period's demand
    ordered: Floats  # [replication, route, period]
    released: Floats  # [replication, route, period]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A lane's costs fall to its destination, a vendor's bill to the vendor's site, and a
    resource's overtime to the site of its first process."""

    costs: Floats  # [replication]
    demand: Floats  # [replication, stock], over the horizon
    served: Floats  # [replication, stock]: of that demand, in its own period
    site_costs: Floats  # [site, kind], summed over the replications
    paths: Paths | None = None
