"""What a what-if's plan knew, and what the base's rules would cost without that knowledge."""

from hybrid.core.wording import count_noun
from hybrid.output.text.dates import name_period
from hybrid.output.text.figures import difference, format_measure, label
from hybrid.output.text.listing import Listing, listing
from hybrid.output.text.words import is_clear, movement, size_of
from hybrid.results.comparison import StoredComparison
from hybrid.results.frames import Row
from hybrid.results.surprise import MEASURES, Surprise
from hybrid.scenario import Calendar


def sentences(surprise: Surprise, calendar: Calendar | None) -> list[str]:
    """The sentences that follow the one on a change's effect under the variant's own plan."""
    return [_knowledge(surprise, calendar), _describe_unchanged_rules(surprise)]


def table(comparison: StoredComparison) -> Listing:
    def row(surprise: Surprise) -> Row:
        shown: Row = {"scenario": surprise.variant}
        for name in MEASURES:
            shown[label(name)] = format_measure(name, surprise.measures[name])
            shown[f"{label(name)} change"] = difference(name, surprise.changes.get(name))
        return shown

    rows = (row(each) for each in comparison.surprises if each.measures)
    note = "Nobody replans. Changes are from those rules in the base, paired on the same draws."
    return listing("Caught by surprise: the base's rules, unchanged", rows, note)


def _knowledge(surprise: Surprise, calendar: Calendar | None) -> str:
    if (dated := surprise.foreseen) is None:
        return f"That is with rules made anew for {surprise.variant}."
    first, last = (
        name_period(period, calendar) for period in (dated.first_period, dated.last_period)
    )
    span = first if first == last else f"{first} to {last}"
    return (
        f"That is with foreknowledge: the plan for {surprise.variant} knew from period 1 of the "
        f"change to {' and '.join(dated.tables)} ({span})."
    )


def _describe_unchanged_rules(surprise: Surprise) -> str:
    rules = f"the rules made for {surprise.base}"
    if surprise.misfit:
        return f"No cost is given for {rules} in {surprise.variant}, as {surprise.misfit}."
    if not surprise.changes:
        resume = f"`hybrid resume {surprise.runs[0]}`"
        return f"What {rules} would cost in it has not been simulated: {resume} does that."
    opening = "Caught by surprise, with" if surprise.foreseen else "With"
    effects = " and ".join(movement(name, change) for name, change in surprise.changes.items())
    said = [f"{opening} {rules} unchanged, {effects}."]
    if is_clear(extra := surprise.over_plan["cost"]):
        side = "more" if extra.mean > 0 else "less"
        said.append(f"They cost {size_of('cost', extra)} {side} than those made for the change.")
    if surprise.fixed_quantities and surprise.over_plan["cost"].mean > 0:
        said.append(
            "They are fixed quantities, which never make up for a shortfall: a planner who "
            "reorders may lose far less."
        )
    if surprise.new_routes:
        said.append(f"They order nothing on {count_noun(surprise.new_routes, 'new route')}.")
    if surprise.lost_routes:
        gone = count_noun(surprise.lost_routes, "former route")
        said.append(f"What they ordered on {gone} is left out.")
    return " ".join(said)
