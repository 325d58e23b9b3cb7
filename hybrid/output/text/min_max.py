"""The min and max sheet, and what following it costs."""

from dataclasses import replace

from hybrid.output.text.figures import format_measure
from hybrid.output.text.listing import Listing, ProductName, first_rows
from hybrid.results.frames import Row
from hybrid.results.run import StoredRun

_HOW = (
    "These are simpler rules for an ERP, and may order other quantities than today's sheet. "
    "Order up to max when stock on hand and on order is at or under min."
)
_LATE = "Levels also cover open orders that are due late, so run again if you cancel one."
_NOT_SIMULATED = "These levels were not simulated: the run's cost is that of the full rules."


def sheet(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "product": ProductName.of(row),
            "site": row["site"],
            "from": row["origin"],
            "min": row["min"],
            "max": row["max"],
            "safety stock": row["safety_stock"],
            "lead time": row["lead_time"],
        }

    rows = result.table("min_max").dropna(subset="min")
    allowance = rows["min"] - rows["lead_time_demand"] - rows["safety_stock"]
    notes = [_HOW, cost(result), *([_LATE] if (allowance >= 1).any() else [])]
    levels = first_rows("Min, max and safety stock", rows, most, shown, " ".join(notes))
    return replace(levels, optional=("lead time", "from"))


def cost(result: StoredRun) -> str:
    """A sentence with the sheet's cost and fill rate, beside those of the full rules."""
    plain = result.min_max_measures
    if not plain:
        return _NOT_SIMULATED
    own = {name: format_measure(name, estimate) for name, estimate in plain.items()}
    sentence = f"These levels cost {own['cost']}, with a fill rate of {own['fill_rate']}"
    if result.cost is None:
        return f"{sentence}."
    full = {name: format_measure(name, result.measures[name]) for name in plain}
    return f"{sentence}; the full rules cost {full['cost']}, with {full['fill_rate']}."
