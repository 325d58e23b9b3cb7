"""A rule of any family, as a buyer would say it."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from hybrid.core.wording import count_noun
from sim_models.network.rules import COLUMNS


def _in_brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def describe(rule: Mapping[str, Any], show_figure: Callable[[float], str] = _in_brief) -> str:
    """A row of a `rules` table, in words."""
    filled = {name: float(rule[name]) for name in COLUMNS if not _is_blank(rule.get(name))}
    cell = {name: show_figure(value) for name, value in filled.items()}
    sentences = [_order(cell, filled.get("quantity"))]
    if filled.get("share", 1.0) != 1:
        sentences.append(f"This route takes {filled['share']:.0%} of that.")
    if "use_rate" in cell:
        sentences.append(f"Don't count what {cell['use_rate']} a period would leave to expire.")
    if "keep" in cell:
        sentences.append(f"Take only what the origin has on hand above {cell['keep']}.")
    if "due_within" in cell:
        periods = int(filled["due_within"])
        soon = f"within {count_noun(periods, 'period')}" if periods else "now"
        sentences.append(f"Count only the stock on hand and what is due {soon}.")
    if "fill_level" in cell:
        low = f", if at or under {cell['can_order_point']}" if "can_order_point" in cell else ""
        sentences.append(
            f"When the lane ships{low}, use spare room to fill up toward {cell['fill_level']}; "
            "the product furthest under its fill level goes first."
        )
    elif "can_order_point" in cell:
        sentences.append(
            f"Do so already at {cell['can_order_point']} when another product orders on the lane."
        )
    return " ".join(sentences)


def _order(cell: Mapping[str, str], quantity: float | None) -> str:
    cap = f", at most {cell['max_order']} at a time" if "max_order" in cell else ""
    when = f"When the stock position is at or under {cell.get('reorder_point')}"
    if "cover_periods" in cell:
        return (
            f"Order up to {cell['cover_periods']} periods of cover, by the mean demand of the "
            f"last {cell['average_periods']}{cap}."
        )
    if "order_up_to" in cell:
        opening = f"{when}, order" if "reorder_point" in cell else "Order"
        return f"{opening} up to {cell['order_up_to']}{cap}."
    if quantity is None:
        return "Place no order of its own."
    if "reorder_point" in cell:
        return f"{when}, order as many lots of {cell['quantity']} as lift it above."
    return "Order nothing." if quantity == 0 else f"Order {cell['quantity']}."


def _is_blank(value: Any) -> bool:
    return value is None or math.isnan(value)
