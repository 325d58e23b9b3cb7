"""What every engine reports of a batch of replications."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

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
    "stock change",
    "waste",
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
    STOCK_CHANGE,
    WASTE,
) = range(len(COST_KINDS))
_NO_RUN_OUT = np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Paths:
    """Each replication's course, period by period. Kept only on request, as it is large."""

    net_stock: Floats  # [replication, stock, period]: on hand less backlog, at the close
    demand: Floats  # [replication, stock, period]
    served: Floats  # [replication, stock, period]: of that period's demand
    ordered: Floats  # [replication, route, period]
    released: Floats  # [replication, route, period]
    # [replication, stock, period]: thrown away there, or on the way; None if nothing can expire
    wasted: Floats | None = None

    @property
    def waste(self) -> Floats:
        """`wasted`, with zeros in place of None."""
        return np.broadcast_to(0.0, self.demand.shape) if self.wasted is None else self.wasted


@dataclass(frozen=True, eq=False)
class Outcome:
    """The costs and service of a batch of replications.

    A lane's costs fall to its destination, a vendor's bill to the vendor's site, and a resource's
    overtime to the site of its first process.
    """

    costs: Floats  # [replication]
    demand: Floats  # [replication, stock], over all the periods, with any run-out
    served: Floats  # [replication, stock]: of that demand, in its own period
    site_costs: Floats  # [site, kind], summed over the replications
    paths: Paths | None = None
    # [replication, part], by Network.parts
    part_costs: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    # `demand` and `served` without the run-out. Left out, they are those very arrays.
    horizon_demand: Floats = field(default_factory=lambda: _NO_RUN_OUT)
    horizon_served: Floats = field(default_factory=lambda: _NO_RUN_OUT)

    def __post_init__(self) -> None:
        if self.horizon_demand is _NO_RUN_OUT:
            object.__setattr__(self, "horizon_demand", self.demand)
            object.__setattr__(self, "horizon_served", self.served)


def join_outcomes(batches: Sequence[Outcome]) -> Outcome:
    """The replications of several outcomes, one after the other."""
    if len(batches) == 1:
        return batches[0]
    courses = [batch.paths for batch in batches if batch.paths]

    def stacked(parts: Sequence[Outcome | Paths], name: str) -> Floats:
        return np.concatenate([getattr(part, name) for part in parts])

    kept = (
        [name for name, figure in vars(courses[0]).items() if figure is not None] if courses else []
    )
    run_out = batches[0].horizon_demand is not batches[0].demand
    return Outcome(
        costs=stacked(batches, "costs"),
        demand=stacked(batches, "demand"),
        served=stacked(batches, "served"),
        site_costs=np.sum([batch.site_costs for batch in batches], axis=0),
        paths=Paths(**{name: stacked(courses, name) for name in kept}) if courses else None,
        part_costs=stacked(batches, "part_costs"),
        horizon_demand=stacked(batches, "horizon_demand") if run_out else _NO_RUN_OUT,
        horizon_served=stacked(batches, "horizon_served") if run_out else _NO_RUN_OUT,
    )
