"""Policy families. Each has a file here that gives its textbook rules for the routes that have
its shape; the tuning races them, and `describe` says any rule in words."""

from collections.abc import Callable, Iterator

from hybrid.policies.families import (
    joint,
    lot_sizing,
    price_breaks,
    rebalancing,
    run_down,
    sourcing,
)
from hybrid.policies.families.base import Textbook
from hybrid.policies.families.words import describe
from sim_models.network.rules import Rules

__all__ = ["FAMILIES", "Textbook", "describe"]

# Each gives names and rules, in which routes without its shape keep `textbook.rules`.
FAMILIES: dict[str, Callable[[Textbook], Iterator[tuple[str, Rules]]]] = {
    "run_down": run_down.run_down,
    "dynamic_program": lot_sizing.dynamic_program,
    "whole_vehicles": joint.whole_vehicles,
    "filled_vehicles": joint.filled_vehicles,
    "can_order": joint.can_order,
    "price_breaks": price_breaks.price_break_rules,
    "dual_index": sourcing.dual_index,
    "transfers": rebalancing.transfers,
}
