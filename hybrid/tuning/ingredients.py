"""The parts of the loop that can be left out, to see what each one earns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from hybrid.core.errors import UsageError
from hybrid.core.options import require_choice

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class Ingredients:
    risk: bool = True  # plans priced with the simulation's errors
    lead_times: bool = True  # plans at several quantiles of the delays, not only at 0.8
    lots: bool = True  # the LP combines lots
    tuning: bool = True  # descent on the plans' levels
    caps: bool = True  # a max_order beside each level
    shading: bool = True  # gradients that see fixed costs
    calendar_search: bool = True  # lots moved by simulation

    @classmethod
    def of(cls, loop_options: Mapping[str, Any]) -> "Ingredients":
        chosen = {}
        for name, value in loop_options.items():
            require_choice("option of the hybrid loop", name, [each.name for each in fields(cls)])
            if str(value).lower() not in _ANSWERS:
                raise UsageError(f"The loop option {name} must be yes or no, not {value!r}.")
            chosen[name] = _ANSWERS[str(value).lower()]
        return cls(**chosen)
