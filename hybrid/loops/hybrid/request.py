"""What the default loop is asked to do, and the traits of it that decide which stages apply."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto

from hybrid.tuning.settings import Settings
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.rules import Rules

OWN, DERIVED = "the scenario's own rules", "derived (s,S) rules"


class Trait(Flag):
    """Something that a stage may need."""

    NONE = 0
    PLANNED = auto()  # a planner works on it
    PLANT = auto()  # it is planned and has production, where a policy seldom wins
    NO_PLANT = auto()
    LOTS = auto()  # it has fixed costs
    BREAKS = auto()  # it has price breaks
    INEXACT = auto()  # no plan would hold to the unit, so its rules need buffers
    TUNED = auto()  # it is inexact, and the option `tuning` is on
    COMPILED = auto()  # the kernel simulates it, and gives gradients
    FREE = auto()  # no model hook binds the rules to the plan's periods
    RESTARTED = auto()  # there are an earlier run's rules


@dataclass(frozen=True, eq=False)
class Request:
    """A network or a bundle of its parts, with all that is the same in every iteration."""

    network: Network
    starts: Mapping[str, Rules]  # by their labels; the first hold until others clearly pay
    seed: int = 1
    settings: Settings = field(default_factory=Settings)
    planner: str = "lp"
    planned: bool = False  # whether to plan even where no plan is expected to help
    iterations: int | None = None
    compiled: bool = True
    functions: Functions | None = None
    restarted: bool = False  # the first of the starts are an earlier run's rules
    derived: bool = False  # the last of the starts were derived from the data
    hooked: bool = False
    any_planner: bool = False  # none was asked for, so the MIP may stand in for the LP
    whole: bool = False  # a user's code, or a model file, is about the network as a whole

    @property
    def traits(self) -> Trait:
        network = self.network
        inexact = (
            network.random
            or self.functions is not None
            or not self.planned
            or any(route.lead_time_per_unit for route in network.routes)
            or any(stock.fill_rate_target for stock in network.stocks)
        )
        plant = self.planned and any(route.lane is None for route in network.routes)
        holds = {
            Trait.PLANNED: self.planned,
            Trait.PLANT: plant,
            Trait.NO_PLANT: not plant,
            Trait.LOTS: network.has_fixed_cost.any(),
            Trait.BREAKS: any(stock.price_breaks for stock in network.stocks),
            Trait.INEXACT: inexact,
            Trait.TUNED: inexact and self.settings.uses("tuning"),
            Trait.COMPILED: self.compiled,
            Trait.FREE: not self.hooked,
            Trait.RESTARTED: self.restarted,
        }
        return Trait(sum(trait.value for trait, true in holds.items() if true))
