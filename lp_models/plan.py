"""What a planner hands back, or raises."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from lp_models.arrays import TOLERANCE, Flags, Floats

Status = Literal["optimal", "feasible", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan's releases and what follows from them. Only the status `optimal` is a proof."""

    release: Floats  # [route, period]
    net_stock: Floats  # [stock, period]: on hand less backlog, at the close
    lost: Floats  # [stock, period]: sales given up
    position: Floats  # [stock, period]: just after ordering, so the level to order up to
    resource_use: Floats  # [resource, period]: time, with setups and overtime
    lane_load: Floats  # [lane, period]: in size units
    resource_price: Floats  # [resource, period]: what one more unit of time would save
    lane_price: Floats  # [lane, period]: what one more unit of capacity would save
    site_price: Floats  # [site, period]: the same, for the sites of the problem
    objective: float
    floor_penalty: float  # the part of the objective that is paid for stock under its floor
    bound: float | None  # no plan of this problem is cheaper
    status: Status
    runners_up: tuple["Plan", ...] = ()  # other good setup schedules, best first
    # The objective, by the simulation's kinds that are not 0; priced risk and floors are `risk`.
    costs_by_kind: dict[str, float] = field(default_factory=dict)
    waste: Floats | float = 0.0  # [stock, period]

    @property
    def calendar(self) -> Flags:
        """[route, period]: where something is released."""
        return self.release >= TOLERANCE

    @property
    def gap(self) -> float | None:
        """The most by which the objective can be above the optimum, as a share of it."""
        return None if self.bound is None else relative_gap(self.objective, self.bound)


class Bound(NamedTuple):
    """A cost that no plan is under. If it is `proven`, some plan has that cost."""

    cost: float
    proven: bool


def relative_gap(objective: float, bound: float) -> float:
    return max(objective - bound, 0.0) / abs(objective or 1.0)


class PlanningError(Exception):
    """No plan can be given; the message says why, in the scenario's terms."""


class Infeasible(PlanningError):
    """No plan meets all the constraints."""


class NoPlanInTime(PlanningError):
    """The time ran out before there was any plan."""


class TooLarge(PlanningError):
    """The model would not fit in memory."""


class PlanningInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the best plan found before it, if any."""

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        self.plan = plan
