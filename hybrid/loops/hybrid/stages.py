"""The default loop's course: its rounds, and their stages. docs/method.md gives the reasons."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from hybrid.core.errors import UsageError
from hybrid.core.options import require_choice
from hybrid.loops.hybrid import closing, planning, policies, refining
from hybrid.loops.hybrid.request import Trait
from hybrid.loops.hybrid.runner import Round, Stage
from hybrid.policies.families import FAMILIES
from hybrid.tuning.settings import Settings

PLANNED, LOTS, INEXACT, TUNED = Trait.PLANNED, Trait.LOTS, Trait.INEXACT, Trait.TUNED
COMPILED, FREE, RESTARTED = Trait.COMPILED, Trait.FREE, Trait.RESTARTED

# A stage has a name, a function that proposes rules, a share of the work, and traits that it needs.
_POLICIES = (
    Stage("textbook", policies.start_from_the_textbook, 2.5),
    Stage("families", policies.race_families, 3, FREE | INEXACT | Trait.PLANT),
    Stage("families", policies.race_families, 14, FREE | INEXACT | Trait.NO_PLANT),
    Stage("policy_caps", policies.cap_policies, 1, FREE | INEXACT),
)
_FIRST_PLANS = (
    Stage("plan", planning.plan_at_the_delays_seen, 11, PLANNED, calibrated=False),
    Stage("buffers", planning.tune_buffers, 7, PLANNED | TUNED),
)
_LATER_PLANS = (
    Stage("replan", planning.plan_with_feedback, 9, PLANNED | INEXACT, calibrated=False),
    Stage("buffers", planning.tune_buffers, 5, PLANNED | TUNED),
)
_ON_A_PLAN = (
    Stage("periods", refining.tune_periods, 6, PLANNED | TUNED),
    Stage("caps", refining.cap_periods, 6, PLANNED | TUNED | COMPILED),
    Stage("calendar_search", refining.move_lots, 34, PLANNED | TUNED | LOTS | COMPILED | FREE),
)
_ON_A_POLICY = (
    Stage("stretches", refining.tune_stretches, 9, TUNED | COMPILED),
    Stage("periods", refining.tune_periods, 5, TUNED),
)
_Closing = partial(Stage, margin=0.0, calibrated=False)
_TODAY = (
    _Closing("useless_orders", closing.drop_useless_orders, 0.1, FREE, preferred=True),
    _Closing("buy_up", closing.buy_up_to_breaks, 1, Trait.BREAKS | FREE),
    _Closing("trim", closing.trim_vehicles, 2, LOTS | FREE),
    _Closing("wait", closing.put_off_small_orders, 2, LOTS | FREE, nervousness=0.01),
    _Closing("keep", closing.keep_earlier_orders, 1, RESTARTED | FREE, preferred=True, margin=5e-4),
)
COURSE = (
    Round("Tuning stock policies", _POLICIES),
    Round("Planning", _FIRST_PLANS, plans=True),
    Round(
        "Planning again",
        _LATER_PLANS,
        plans=True,
        entry=-0.04,
        times=3,
        repeat=-0.04,
        lot_searches=2,
    ),
    Round("Tuning the best plan", _ON_A_PLAN, tunes="plan", times=4, repeat=0.015),
    Round("Tuning the best policy", _ON_A_POLICY, tunes="policy", times=3),
)
CLOSING = Round("Checking today's orders", _TODAY)  # it runs under any cap

_ESSENTIAL = ("textbook", "plan")
_STAGES = {stage.name: None for each in (*COURSE, CLOSING) for stage in each.stages}
_INGREDIENTS = ("risk", "lead_times", "lots", "mip", "tuning", "shading")
SWITCHES = (*_INGREDIENTS, *(name for name in _STAGES if name not in _ESSENTIAL), *FAMILIES)
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


def read_settings(loop_options: Mapping[str, Any]) -> Settings:
    """The settings that these loop options ask for: each names something to switch on or off."""
    for name, value in loop_options.items():
        if name in _ESSENTIAL:
            raise UsageError(f"The stage {name} cannot be switched off: the others build on it.")
        require_choice("option of the hybrid loop", name, SWITCHES)
        if str(value).lower() not in _ANSWERS:
            raise UsageError(f"The loop option {name} must be yes or no, not {value!r}.")
    off = {name for name, value in loop_options.items() if not _ANSWERS[str(value).lower()]}
    if "caps" in off:
        off.add("policy_caps")
    return Settings(off=frozenset(off))
