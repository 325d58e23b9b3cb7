"""Making rules that are already good cheaper still."""

from hybrid.tuning.bench import Bench
from hybrid.tuning.budget import Budget
from hybrid.tuning.calendar_search import search_calendar, worth_searching
from hybrid.tuning.candidates import calibrated, cheaper
from hybrid.tuning.caps import with_caps
from hybrid.tuning.descent import FINE, descend
from hybrid.tuning.ingredients import Ingredients
from sim_models.network.rules import Rules


def polished(
    bench: Bench,
    rules: Rules,
    budget: Budget,
    ingredients: Ingredients,
    keep_calendar: bool = False,
) -> Rules:
    """Each step is kept only if it is cheaper on draws that it has not seen."""
    searching = ingredients.calendar_search and not keep_calendar
    if searching and worth_searching(bench, rules, share := budget.portion(0.8)):
        rules = search_calendar(bench, rules, share)
    elif ingredients.caps and bench.compiled:
        rules = _descended(bench, rules, rules, budget.portion(0.5))
    start = with_caps(bench, rules) if ingredients.caps and bench.compiled else rules
    rules = _descended(bench, rules, start, budget.portion(0.8 if bench.targets else 1.0))
    return calibrated(bench, rules, budget)


def _descended(bench: Bench, rules: Rules, start: Rules, budget: Budget) -> Rules:
    return cheaper(bench, rules, descend(bench, start, budget.portion(0.93), FINE), budget)
