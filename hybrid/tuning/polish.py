"""Making rules that are already good cheaper still."""

from hybrid.tuning.bench import Bench
from hybrid.tuning.budget import Budget
from hybrid.tuning.calendar_search import search_calendar, worth_searching
from hybrid.tuning.calibration import calibrated
from hybrid.tuning.candidates import cheaper
from hybrid.tuning.caps import with_caps
from hybrid.tuning.descent import FINE, Pace, descend
from hybrid.tuning.ingredients import Ingredients
from sim_models.network.rules import Rules

_FINEST = Pace(cell=0.018, route=0.01, last=0.25)


def polished(
    bench: Bench,
    rules: Rules,
    budget: Budget,
    ingredients: Ingredients,
    keep_calendar: bool = False,
) -> Rules:
    """Each step is kept only if it is cheaper on draws that it has not seen."""
    tuning = budget.portion(0.8 if bench.targets else 1.0)

    def descended(start: Rules, pace: Pace, share: float) -> Rules:
        step = tuning.portion(share)
        return cheaper(bench, rules, descend(bench, start, step.portion(0.9), pace), step)

    if not bench.compiled:
        return calibrated(bench, descended(rules, FINE, 1.0), budget)
    searching = ingredients.calendar_search and not keep_calendar
    if searching and worth_searching(bench, rules, share := tuning.portion(0.8)):
        rules, pace = search_calendar(bench, rules, share), FINE
    else:
        # Steps that add more noise than they take out show that the rules need shorter ones.
        before, rules = rules, descended(rules, FINE, 0.25)
        pace = _FINEST if rules is before else FINE
    if ingredients.caps:
        rules = descended(with_caps(bench, rules), pace, 0.6 if pace is FINE else 0.3)
    return calibrated(bench, descended(rules, _FINEST, 1.0), budget)
