"""Policy families."""

from hybrid.policies.families.words import describe

__all__ = ["describe"]
