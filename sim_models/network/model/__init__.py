"""The static network. Arrays over periods count from 0; users' periods count from 1."""

from collections.abc import Iterable
from functools import cached_property

from sim_models.arrays import Floats, Ints
from sim_models.network.model import averages, horizon, partition, state
from sim_models.network.model.elements import Lane, Outage, Resource, Route, Site, Stock
from sim_models.network.model.partition import Parts
from sim_models.network.model.state import Delivery, State
from sim_models.network.model.structure import Structure

__all__ = [
    "Delivery",
    "Lane",
    "Network",
    "Outage",
    "Parts",
    "Resource",
    "Route",
    "Site",
    "State",
    "Stock",
]


class Network(Structure):
    """A structure, with the figures and the other networks that follow from it."""

    @cached_property
    def _demand_moments(self) -> tuple[Floats, Floats]:
        return averages.demand_moments(self)

    @property
    def mean_demand(self) -> Floats:
        """[stock, period], customers' orders included."""
        return self._demand_moments[0]

    @property
    def demand_sd(self) -> Floats:
        """[stock, period], customers' orders included."""
        return self._demand_moments[1]

    @cached_property
    def mean_flow(self) -> Floats:
        """[stock]: what its customers and routes take in an average period of the horizon."""
        return averages.mean_flow(self, self.mean_demand)

    @cached_property
    def unit_values(self) -> Floats:
        """[stock]: the cumulative unit cost by the cheapest route."""
        return averages.unit_values(self)

    @cached_property
    def parts(self) -> Parts:
        return partition.independent_parts(self)

    def subnetwork(self, parts: Iterable[int]) -> tuple["Network", Ints, Ints]:
        """These parts and their vendors, with the same draws; and its stocks and routes here."""
        return partition.subnetwork(self, self.parts, parts)

    def within_horizon(self) -> "Network":
        """Without the run-out."""
        return self.with_periods(self.horizon) if self.run_out else self

    def with_periods(self, periods: int) -> "Network":
        """Cut short, or lengthened by repeating the last period; either way with no run-out."""
        return horizon.with_periods(self, periods)

    @cached_property
    def opening_state(self) -> State:
        return state.opening_state(self)

    def starting_from(self, start: State) -> "Network":
        """With this state before its first period, as a planner would know it."""
        return state.starting_from(self, start)
