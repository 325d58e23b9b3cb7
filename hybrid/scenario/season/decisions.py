"""What to buy before the season, and when and how to reorder."""

from dataclasses import dataclass, replace
from functools import cached_property

from hybrid.scenario.common.decisions import Cell, Decisions, DecisionSpec, Objection, Range
from sim_models.season.model import Season, Sourcing

USUAL_WEEKS_OF_SUPPLY = 2.0

DECISIONS = (
    DecisionSpec(
        "initial_drop", "the percent of a SKU's planned units bought at the start.", "SKU"
    ),
    DecisionSpec("reorders", "the number of reorders.", whole=True),
    DecisionSpec("reorder_start_week", "the week of the first.", whole=True, least=1, default=1),
    DecisionSpec(
        "min_order", "the fewest units of a SKU in a reorder.", whole=True, least=1, default=1
    ),
    DecisionSpec("weeks_of_supply", "the spare stock that reorders aim for.", "SKU", default=0),
)


@dataclass(frozen=True)
class SeasonDecisions(Decisions[Sourcing]):
    """The decisions of a season model."""

    season: Season
    service_target: float

    @property
    def listed(self) -> tuple[DecisionSpec, ...]:
        return DECISIONS

    @cached_property
    def items(self) -> list[str]:
        return self.season.sku_names

    def heuristic(self) -> Sourcing:
        """Weekly reorders from week 2, and enough of the plan to last until the first comes."""
        season = self.season
        reorders = season.room_for_reorders(2) if self.allowed(Cell("reorders")).high else 0
        share = sum(week.planned for week in season.weeks[: 1 + season.lead_time])
        share += USUAL_WEEKS_OF_SUPPLY / len(season.weeks)
        return Sourcing(
            initial_drop=(100 * min(share, 1.0) if reorders else 100.0,) * season.sku_count,
            weeks_of_supply=(USUAL_WEEKS_OF_SUPPLY,) * season.sku_count,
            reorders=reorders,
            reorder_start_week=2 if reorders else 1,
            min_order=1,
        )

    def usual_ranges(self) -> dict[Cell, Range]:
        """The usual ranges.

        Without reorders, the initial drop must also cover a SKU that outsells its plan.
        """
        last = self.season.last_order_week if self.allowed(Cell("reorders")).high else 0
        drop = Range(0, 100 if last else 200)
        ranges = {Cell("initial_drop", sku): drop for sku in self.items}
        if last:
            half_a_season = round(self.season.planned_by_sku.mean() / 2)
            ranges[Cell("reorders")] = Range(0, last)
            ranges[Cell("reorder_start_week")] = Range(1, last)
            ranges[Cell("min_order")] = Range(1, max(half_a_season, 1))
        return ranges

    def objection(self, rules: Sourcing) -> Objection | None:
        start, lead_time = rules.reorder_start_week, self.season.lead_time
        room = self.season.room_for_reorders(start)
        if rules.reorders <= room:
            return None
        problem = (
            f"At one a week from week {start}, with a lead time of {lead_time}, "
            f"only {room} of the {rules.reorders} reorders would arrive in the season."
        )
        return Objection("reorders", problem, "Ask for fewer, or start them earlier.")

    def repair(self, rules: Sourcing) -> Sourcing:
        """Drop the reorders that would come too late, though not below their `low`."""
        room = self.season.room_for_reorders(rules.reorder_start_week)
        reorders = round(self.allowed(Cell("reorders")).clip(min(rules.reorders, room)))
        if reorders <= room:
            return replace(rules, reorders=reorders)
        start = self.season.last_order_week - reorders + 1
        start = round(self.allowed(Cell("reorder_start_week")).clip(start))
        return replace(rules, reorders=reorders, reorder_start_week=start)
