"""A line of styles, colors and sizes, its season, and the buyer's decisions."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sim_models.arrays import Floats

REORDER_BASES = ("plan", "volume", "sku")


@dataclass(frozen=True)
class Attribute:
    """The styles, the colors or the sizes. Each set of shares adds up to 1.

    In each replication, customers' shares differ from `actual` by `error`: the sum of the
    absolute differences, in a direction drawn at random.
    """

    names: tuple[str, ...] = ("",)
    planned: tuple[float, ...] = (1.0,)
    actual: tuple[float, ...] = (1.0,)
    error: float = 0.0


@dataclass(frozen=True)
class Prices:
    """The prices and costs of one unit of a style."""

    retail: float
    initial_cost: float
    reorder_cost: float
    liquidation: float = 0.0


@dataclass(frozen=True)
class Week:
    """A week of the season."""

    planned: float  # its share of the season's customers, before any markdown
    actual: float
    markdown: float = 0.0
    substitution: float = 0.0  # the chance that a disappointed customer tries another SKU


@dataclass(frozen=True)
class Sourcing:
    """The buyer's decisions. Weeks count from 1; the tuples have an entry for each SKU."""

    initial_drop: tuple[float, ...]  # percent of the SKU's planned units
    weeks_of_supply: tuple[float, ...]
    reorders: int
    reorder_start_week: int
    min_order: int


@dataclass(frozen=True)
class Season:
    """A line of products and its season. SKUs are numbered by style, then color, then size."""

    planned_units: float
    styles: Attribute
    prices: tuple[Prices, ...]  # for each style
    weeks: tuple[Week, ...]
    colors: Attribute = Attribute()
    sizes: Attribute = Attribute()
    volume_errors: tuple[float, ...] = (0.0,)
    volume_weights: tuple[float, ...] = (1.0,)
    price_elasticity: float = 0.0
    lead_time: int = 0
    reorder_basis: str = "sku"
    ordering_cost: float = 0.0
    initial_shipping_cost: float = 0.0
    reorder_shipping_cost: float = 0.0

    @property
    def skus(self) -> list[tuple[str, str, str]]:
        return list(product(self.styles.names, self.colors.names, self.sizes.names))

    @property
    def sku_names(self) -> list[str]:
        return ["/".join(filter(None, sku)) for sku in self.skus]

    @property
    def sku_count(self) -> int:
        return len(self.styles.names) * len(self.colors.names) * len(self.sizes.names)

    @property
    def planned_by_sku(self) -> Floats:
        looks = np.outer(self.styles.planned, self.colors.planned)
        return self.planned_units * np.outer(looks, self.sizes.planned).ravel()

    @property
    def lift(self) -> Floats:
        """By week: the factor by which its markdown multiplies the customers."""
        return 1 + self.price_elasticity * np.array([week.markdown for week in self.weeks])

    @property
    def busiest_arrivals(self) -> Floats:
        """By week: the mean number of customers at the highest volume error."""
        volume = self.planned_units * (1 + max(self.volume_errors))
        return volume * self.lift * [week.actual for week in self.weeks]

    @property
    def last_order_week(self) -> int:
        """The last week whose order still arrives in the season; 0 if there is none."""
        return max(len(self.weeks) - self.lead_time, 0)

    def room_for_reorders(self, start_week: int) -> int:
        return max(self.last_order_week - start_week + 1, 0)

    def reorder_weeks(self, sourcing: Sourcing) -> list[int]:
        """The reorders, spread evenly from their start week over the weeks that can take one."""
        start, count = sourcing.reorder_start_week, sourcing.reorders
        return [start + number * self.room_for_reorders(start) // count for number in range(count)]

    def initial_units(self, sourcing: Sourcing) -> Floats:
        """By SKU: the initial drop in whole units, with halves rounded up."""
        return np.floor(self.planned_by_sku * sourcing.initial_drop / 100 + 0.5 + 1e-9)
