"""Making rules that are already good cheaper still."""

from hybrid.core.clock import Clock
from hybrid.tuning.calibration import calibrated
from hybrid.tuning.caps import with_caps
from hybrid.tuning.descent import FINE, StepSchedule, descend
from hybrid.tuning.ingredients import Ingredients
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.schedule.search import search_schedule, worth_searching
from hybrid.tuning.selection import cheaper
from sim_models.network.rules import Rules

_FINEST = StepSchedule(cell=0.018, route=0.01, last=0.25)


def polished(
    objective: SampleObjective,
    rules: Rules,
    budget: Clock,
    ingredients: Ingredients,
    keep_calendar: bool = False,
) -> Rules:
    """Each step is kept only if it is cheaper on draws that it has not seen."""
    tuning = budget.portion(0.8 if objective.targets else 1.0)

    def descended(start: Rules, pace: StepSchedule, share: float) -> Rules:
        step = tuning.portion(share)
        return cheaper(objective, rules, descend(objective, start, step.portion(0.9), pace), step)

    if not objective.compiled:
        return calibrated(objective, descended(rules, FINE, 1.0), budget)
    searching = ingredients.calendar_search and not keep_calendar
    if searching and worth_searching(objective, rules, share := tuning.portion(0.8)):
        rules, pace = search_schedule(objective, rules, share), FINE
    else:
        # Steps that add more noise than they take out show that the rules need shorter ones.
        before, rules = rules, descended(rules, FINE, 0.25)
        pace = _FINEST if rules is before else FINE
    if ingredients.caps:
        rules = descended(with_caps(objective, rules), pace, 0.6 if pace is FINE else 0.3)
    return calibrated(objective, descended(rules, _FINEST, 1.0), budget)
