"""How many trucks to run, and how much to send to each retailer."""

import math
from dataclasses import dataclass

from hybrid.scenario.common.decisions import Cell, Decisions, DecisionSpec, Objection, Range
from sim_models.dispatch.model import Deliveries, Dispatch, Retailer

MOST_VISITS = 2_000_000  # in one replication

DECISIONS = (
    DecisionSpec("trucks", "the number of trucks.", whole=True, least=1),
    DecisionSpec("quantity", "what the fleet brings a retailer in one round.", each="retailer"),
)
_TRUCKS = Cell("trucks")
_LARGEST_CUT = 0.05  # of a load; it lets a search settle on trucks that are exactly full


@dataclass(frozen=True)
class DispatchDecisions(Decisions[Deliveries]):
    """The decisions of a dispatch model."""

    dispatch: Dispatch

    @property
    def listed(self) -> tuple[DecisionSpec, ...]:
        return DECISIONS

    @property
    def items(self) -> list[str]:
        return [retailer.name for retailer in self.dispatch.retailers]

    @property
    def most_trucks(self) -> int:
        return int(MOST_VISITS / self.dispatch.visits(1))

    def heuristic(self) -> Deliveries:
        return self.dispatch.mean_demand_heuristic()

    def usual_ranges(self) -> dict[Cell, Range]:
        """Ranges around mean demand: far above it stock piles up without end, and far below it
        sales are lost.
        """
        dispatch, usual = self.dispatch, self.heuristic()
        most_trucks = min(max(2 * usual.trucks, usual.trucks + 3), self.most_trucks)
        ranges = {_TRUCKS: Range(max(usual.trucks // 2, 1), most_trucks)}
        too_few_trucks = self.allowed(_TRUCKS).high < usual.trucks
        tour_time, tour_time_sd = dispatch.tour_time, dispatch.tour_time_sd
        haulage = tour_time * (dispatch.load_cost + dispatch.truck_cost / dispatch.truck_capacity)
        for retailer, mean in zip(dispatch.retailers, usual.quantity, strict=True):
            reach = max(mean / 4, 2 * _demand_sd(retailer, tour_time, tour_time_sd))
            marginal = retailer.shortage_cost < 2 * (
                haulage + retailer.holding_cost * tour_time / 2
            )
            low = 0.0 if marginal or too_few_trucks else max(mean - reach, 0.0)
            ranges[Cell("quantity", retailer.name)] = Range(low, mean + reach)
        return ranges

    def objection(self, rules: Deliveries) -> Objection | None:
        load, capacity = math.fsum(rules.quantity), self.dispatch.truck_capacity
        needed = self.dispatch.trucks_needed(load)
        if rules.trucks < needed:
            problem = (
                f"The quantities add up to {load:,.10g}, "
                f"and the trucks hold {rules.trucks} × {capacity:,.10g}."
            )
            return Objection(
                "trucks", problem, f"Allow {needed:,} trucks, or lower the quantities."
            )
        if rules.trucks > self.most_trucks:
            problem = f"{rules.trucks:,} trucks would make more than {MOST_VISITS:,} calls."
            remedy = f"Keep to {self.most_trucks:,} trucks, or shorten the horizon."
            return Objection("trucks", problem, remedy)
        return None

    def repair(self, rules: Deliveries) -> Deliveries:
        """Give a load well beyond the fleet more trucks, and cut what is still too much in
        proportion, though no quantity below its `low`.
        """
        floors = [self.lows.get(Cell("quantity", item), 0.0) for item in self.items]
        least, load = math.fsum(floors), math.fsum(rules.quantity)
        trucks = max(rules.trucks, self.dispatch.trucks_needed(load * (1 - _LARGEST_CUT)))
        trucks = max(min(trucks, self.most_trucks), self.dispatch.trucks_needed(least))
        trucks = round(self.allowed(_TRUCKS).clip(trucks))
        if self.dispatch.trucks_needed(load) <= trucks or load <= least:
            return Deliveries(trucks, rules.quantity)
        kept = max(trucks * self.dispatch.truck_capacity - least, 0.0) / (load - least)
        pairs = zip(floors, rules.quantity, strict=True)
        return Deliveries(trucks, tuple(floor + kept * (each - floor) for floor, each in pairs))


def _demand_sd(retailer: Retailer, time: float, time_sd: float) -> float:
    """The sd of a retailer's demand over a random time, by the renewal-reward theorem."""
    rate = retailer.demand_rate
    per_customer = math.hypot(retailer.demand.sd, rate * retailer.gap.sd)
    return math.hypot(per_customer * math.sqrt(time / retailer.gap.expected), rate * time_sd)
