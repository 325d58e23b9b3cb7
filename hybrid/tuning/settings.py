"""The default loop's shares, thresholds and steps. They were chosen on the 12 chains, `network`,
`shops`, three of Willems's networks and the problems with known optima."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from hybrid.core.errors import UsageError
from hybrid.core.options import require_choice

SWITCHES = ("risk", "lead_times", "lots", "tuning", "caps", "shading", "calendar_search")
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class StepSchedule:
    """A descent's first steps, in units of a parameter's scale, and the part of them left at
    the end. `cell` moves one period's level, and `route` those of all its periods together."""

    cell: float
    route: float
    last: float


@dataclass(frozen=True)
class Shares:
    """Of a part's work: for the policy families, and for each iteration that plans or tunes."""

    families: float
    planning: float
    tuning: float


@dataclass(frozen=True)
class ScheduleSearch:
    """The local search on the setup schedule."""

    proposals: int = 4  # in a round
    neighbours: int = 10  # from which each is picked
    periods_before: int = 5  # a change, that belong to its window
    periods_after: int = 3
    steps: int = 16  # of descent on its window
    first_step: float = 0.12
    second_step: float = 0.05  # of a second descent, for a proposal that comes near
    batch: int = 32  # replications for a step
    trial: int = 128  # replications that choose the finalists
    final: int = 512  # and that decide
    near: float = 0.004  # that is, at most this much dearer
    fewest_rounds: int = 3  # with work for fewer, it is better spent on the levels
    fruitless_rounds: int = 12  # in a row, which end the search


@dataclass(frozen=True)
class Settings:
    """Work is counted in the seconds that one core would take, and never timed.

    A stage ends when it no longer pays, and at the latest when its share is spent. What it leaves
    goes to the next stage of its iteration.
    """

    # Stages that `loop_options` can switch off, to see what each earns.
    risk: bool = True  # plans priced with the simulation's errors
    lead_times: bool = True  # plans at several quantiles of the delays, not only at 0.8
    lots: bool = True  # the LP combines lots
    tuning: bool = True  # descent on the plans' levels
    caps: bool = True  # a max_order beside each level
    shading: bool = True  # fixed-charge smoothing: gradients that see fixed costs
    calendar_search: bool = True  # the local search on the setup schedule

    # How much work a part may get, by its stock-periods and link-periods (Network.work).
    effort: float = 1.0  # multiplies all of it; a time limit sets this
    greatest_effort: float = 20.0  # more finds nothing more
    work_a_second: float = 1.6  # of a time limit, with threads
    small_part_seconds: float = 0.04  # for each unit, up to `usual_seconds`
    large_part_seconds: float = 4e-4  # for each unit, where that gives more
    least_seconds: float = 2.0
    usual_seconds: float = 20.0
    most_seconds: float = 300.0
    mip_factor: float = 2.0  # more work under the MIP, where there are lots
    bundle_work: int = 4000  # small parts are simulated together, up to this size
    largest_model: int = 400_000  # stock-periods and route-periods that a planner can hold
    most_planned_alone: int = 16  # with more parts to plan, they are planned in bundles too

    # Its share for each iteration, and the most iterations.
    with_lots: Shares = Shares(families=0.04, planning=0.2, tuning=0.12)
    without_lots: Shares = Shares(families=0.35, planning=0.2, tuning=0.2)
    without_randomness: Shares = Shares(families=0.02, planning=0.9, tuning=0.05)
    without_a_planner: Shares = Shares(families=0.45, planning=0.0, tuning=0.25)
    judging_share: float = 0.005  # for the cost of each iteration's rules
    planning_iterations: tuple[int, int] = (4, 2)  # for a small part and a large one
    small_part: int = 1500  # units of work; these counts grow with the root of the effort
    fruitless_plannings: int = 3  # in a row, which end the planning
    tuning_iterations: int = 3

    # When more work no longer pays. Savings are shares of the cost that rules can change.
    round_saving: float = 0.0003  # a round of descent that saves less halves its steps
    iteration_saving: float = 0.003  # an iteration that saves less is the last of its kind
    simplicity: float = 0.002  # what another family must save on a stationary policy
    by_period_saving: float = 0.0005  # and what tuning that by period must
    behind: float = 0.02  # a plan this much dearer than the best rules gets no local search
    outclassed: float = 0.04  # a first plan this much dearer than a policy has no prospects

    # Replications. Comparisons take about so many periods in all, within the range.
    periods_compared: int = 40_000
    replications_compared: tuple[int, int] = (16, 1024)
    cheap_comparison: float = 0.002  # seconds; a tiny network gets what fits in them
    periods_a_gradient: int = 2000
    replications_a_gradient: tuple[int, int] = (16, 64)
    outages_a_gradient: int = 40  # so many failures of the rarest kind, or steps would ignore them
    outages_compared: int = 5000

    # The stages of iteration 0, and their shares of it.
    textbook_share: float = 0.12  # safety factors and lot sizes
    race_share: float = 0.58  # successive halving among the families
    stationary_caps_share: float = 0.2  # the rest is for targets and the final choice
    screening_share: float = 0.08  # of a race, to pick its entrants
    safety_steps: tuple[float, ...] = (0.0, -0.5, 0.5, 1.0, 2.0)  # sds, tried on the textbook's
    depth_steps: tuple[float, ...] = (0.0, -0.7, 0.7)  # the same, for each depth of a network
    lot_scales: tuple[float, ...] = (1.0, 0.5, 0.7, 1.4)
    runs_a_family: int = 3000  # with work for fewer, tuning would not show what a family is worth
    compass_replications: int = 32  # the fewest on which a compass search is worth its while
    long_horizon: int = 20  # periods; on a shorter one, caps are only tuned period by period
    most_families: int = 6  # that are tuned
    most_compass_parameters: int = 12  # of a part; with more, SPSA takes over

    # The stages of an iteration that plans.
    solving_share: float = 0.45
    mip_solving_share: float = 0.55
    exact_solving_share: float = 0.95  # where nothing is random
    most_lp_effort: float = 4.0
    gradients_a_plan: int = 1600  # replications of descent, before a plan shows what it is worth
    halving_share: float = 0.2  # among its plans; the rest is the winner's local search
    lots_effort: float = 3.0  # times its share, for a small part, where good lots pay best
    fixed_cost_factors: tuple[float, ...] = (1.5, 2.2, 0.7)  # that a small part's plans try in turn
    redrawn_delays: float = 0.4  # the chance that a later plan takes a route at another quantile

    # The end of every iteration.
    today_share: float = 0.12  # for the first period's orders, where they are whole or it is cheap
    today_seconds: float = 0.1
    today_steps: int = 32
    today_batch: int = 512
    today_first_step: float = 0.1
    closing_share: float = 0.03  # for its last comparisons

    # The stages of an iteration that tunes, and of the winning plan's local search.
    targets_share: float = 0.2  # kept for the last shift to any fill rate targets
    levels_share: float = 0.4  # for policies that iteration 0 had no work to finish
    schedule: ScheduleSearch = ScheduleSearch()
    schedule_share: float = 0.72
    first_descent_share: float = 0.35  # where there is no schedule to search
    caps_share: float = 0.5  # of what those leave; the finest descent has the rest

    # Steps. A deep network needs gentle ones, as a product waits for its scarcest component.
    steps_a_round: tuple[int, int] = (8, 40)
    fewest_rounds: int = 8  # a descent short of work makes its rounds short enough for these
    round_test_share: float = 0.12  # of a round's work
    short_steps: float = 0.4  # of the first: from there on, noise counts, and batches are larger
    perturbation: float = 0.4  # SPSA's, of a parameter's scale, while the steps are longest
    stationary: StepSchedule = StepSchedule(cell=0.0, route=0.2, last=0.05)
    gentle: StepSchedule = StepSchedule(cell=0.0, route=0.07, last=0.1)
    bold: StepSchedule = StepSchedule(cell=0.15, route=0.15, last=0.05)
    fine: StepSchedule = StepSchedule(cell=0.06, route=0.02, last=0.1)
    finest: StepSchedule = StepSchedule(cell=0.018, route=0.01, last=0.25)
    smoothing_width: float = 0.7  # a fixed cost is spread over this much of a stock's swing
    cap_sds: float = 1.5  # a new cap stands so far above the mean order

    @classmethod
    def of(cls, loop_options: Mapping[str, Any]) -> Self:
        chosen: dict[str, Any] = {}
        for name, value in loop_options.items():
            require_choice("option of the hybrid loop", name, SWITCHES)
            if str(value).lower() not in _ANSWERS:
                raise UsageError(f"The loop option {name} must be yes or no, not {value!r}.")
            chosen[name] = _ANSWERS[str(value).lower()]
        return cls(**chosen)
