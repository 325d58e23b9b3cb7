"""Policy families. Each has a file here that gives its textbook rules for the routes that have
its shape; the tuning races them, and `describe` says any rule in words."""

from collections.abc import Iterator

from hybrid.policies.families import joint, lot_sizing, sourcing
from hybrid.policies.families.base import Textbook
from hybrid.policies.families.words import describe
from sim_models.network.rules import Rules

__all__ = ["Textbook", "describe", "family_starts"]


def family_starts(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """Each family's name and rules. Routes without its shape keep `textbook.rules`."""
    yield from lot_sizing.by_period(textbook)
    yield from joint.whole_vehicles(textbook)
    yield from joint.filled_vehicles(textbook)
    yield from joint.can_order(textbook)
    yield from sourcing.dual_index(textbook)
    yield from sourcing.single_sources(textbook)
