"""What only the SimPy model sees: delays, queues, the use of capacity, and each route's costs."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sim_models.arrays import Flags, Floats, Ints, ratio_or_nan
from sim_models.network.outcome import Outcome, Paths


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations(Outcome):
    """An outcome with all that the SimPy model saw.

    A figure that needs a release is NaN without one.
    """

    paths: Paths = field()  # always present, so not with the default that an Outcome has
    positions: Floats  # [replication, stock, period]: as the rules read them; 0 without routes
    delays: Floats  # [replication, route, period]: of that period's release, not yet rounded
    waits: Floats  # [replication, route, period]: how long it had queued, on average
    queued: Floats  # [replication, route, period]: ordered and still waiting at the close
    holdups: Ints  # [replication, route, period]: why, as in modules.carrier
    down: Flags  # [replication, outage, period]
    yields: Floats  # [replication, route, period]: as drawn; empty if no route loses anything
    route_costs: Floats  # [route, kind], summed over the replications; no overtime or supply
    lane_load: Floats  # [replication, lane, period], in size units
    resource_time: Floats  # [replication, resource, period], setups included
    setup_time: Floats  # [replication, resource, period]

    @cached_property
    def quantity(self) -> Floats:
        """[route]: all that was released, summed over the replications."""
        return self.paths.released.sum(axis=(0, 2))

    @cached_property
    def shipments(self) -> Ints:
        """[route]: the periods with a release, summed over the replications."""
        return np.count_nonzero(self.paths.released, axis=(0, 2))

    @cached_property
    def cost_per_unit(self) -> Floats:
        """[route]: the cost of a unit released, with its share of fixed charges."""
        return ratio_or_nan(self.route_costs.sum(axis=1), self.quantity)

    @cached_property
    def delay_mean(self) -> Floats:
        """[route]: the mean delay of its shipments."""
        return ratio_or_nan(np.nansum(self.delays, axis=(0, 2)), self.shipments)

    @cached_property
    def delay_variance(self) -> Floats:
        """[route]: the sample variance, or 0 for a single shipment."""
        squares = np.nansum((self.delays - self.delay_mean[:, None]) ** 2, axis=(0, 2))
        return ratio_or_nan(
            squares, np.where(self.shipments > 1, self.shipments - 1, self.shipments)
        )

    @cached_property
    def wait_mean(self) -> Floats:
        """[route]: the periods that a unit spent between its order and its release."""
        return ratio_or_nan(np.nansum(self.waits * self.paths.released, axis=(0, 2)), self.quantity)
