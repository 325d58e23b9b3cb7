"""Users' own Python inside the simulation, and what it is shown. Periods here count from 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real


@dataclass(frozen=True, slots=True)
class Shipment:
    """What one route released in one period: a shipment on a lane, or a process's batch."""

    site: str
    product: str
    route: str
    period: int
    quantity: float
    load: float  # the lane's size units, or the resource's time, taken so far in the period
    under_way: float  # this route's earlier releases that have not arrived
    delay: float  # in periods, not yet rounded
    uniform: float  # a draw in (0, 1) that belongs to this seed, replication, route and period


@dataclass(frozen=True, slots=True)
class StockState:
    """A stock as a user's function sees it."""

    site: str
    product: str
    period: int
    on_hand: float
    backlog: float
    on_order: float
    position: float
    past_demand: tuple[float, ...]  # of the closed periods, `history` included, oldest first


@dataclass(frozen=True, slots=True)
class Review:
    """A route's turn to order. `proposed` is what its rule asks for, before lot sizes."""

    stock: StockState
    route: str
    proposed: float


@dataclass(frozen=True, kw_only=True)
class Functions:
    """A user's functions. Any may return None, to leave a case to the scenario's tables.

    `delay` replaces a shipment's delay. `cost` and `stock_cost` add a cost of the kind `custom`,
    for a shipment and for a stock at a period's close. `policy` replaces the amount that a rule
    asks for; min_order and order_multiple still apply.
    """

    delay: Callable[[Shipment], float | None] | None = None
    cost: Callable[[Shipment], float | None] | None = None
    stock_cost: Callable[[StockState], float | None] | None = None
    policy: Callable[[Review], float | None] | None = None

    def __post_init__(self) -> None:
        for name, function in vars(self).items():
            if function is not None and not callable(function):
                raise UserFunctionError(
                    f"`{name}` must be a function of one argument: {function!r}"
                )

    def ask(self, name: str, about: Shipment | StockState | Review, default: float) -> float:
        """The named function's answer, once it is known to be a usable number."""
        function = getattr(self, name)
        answer = None if function is None else function(about)
        if answer is None:
            return default
        number = float(answer) if isinstance(answer, Real | Decimal) else math.nan
        if math.isfinite(number) and (number >= 0 or name != "delay"):
            return number
        where = about.stock if isinstance(about, Review) else about
        raise UserFunctionError(
            f"The {name} function returned {answer!r} for {where.product} at {where.site} in "
            f"period {where.period}. Return a finite number"
            f"{' that is not negative' if name == 'delay' else ''}, or None."
        )


class UserFunctionError(ValueError):
    """A user's function cannot be called, or returned something that cannot be used."""


FunctionError = UserFunctionError  # its earlier name
