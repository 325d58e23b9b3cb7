"""A scenario's own rules, which are for periods ahead, continued back into its history."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hybrid.core.wording import count_noun
from hybrid.scenario import Scenario
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.rules import QUANTITY, Rules

_LONGEST_CYCLE = 56  # periods
_WEEK = 7
# The exceptions that a cycle may leave, as a share of those that one steady rule would leave.
_EXCEPTIONS, _EXCEPTIONS_TO_A_WEEK = 0.25, 0.5


@dataclass(frozen=True, eq=False)
class RuleCycle:
    """A route's rules as a pattern that repeats. Its first is that of the scenario's period 1."""

    cells: Floats  # [phase, column]
    how: str | None = None  # what the route did, for the note; None if its rule never changes

    def at(self, periods: Ints) -> Floats:
        return self.cells[periods % len(self.cells)]


class UsualRules:
    """Each route's cycle, in a replay of so many periods that begins in the scenario's `first`."""

    def __init__(self, scenario: Scenario, first: int, periods: int) -> None:
        self._network, self._replayed = scenario.model, first - 1 + np.arange(periods)
        daily = scenario.calendar is not None and scenario.calendar.period_days == 1
        weekdays = daily and self._network.periods >= _WEEK
        # Not to order at the end, when goods would come too late, is no part of a habit.
        telling = scenario.rules.may_order | self._network.useful_orders
        telling[:, : _WEEK if weekdays else 1] = True
        ends = telling.shape[1] - telling[:, ::-1].argmax(axis=1)
        self._cycles = [
            _find_cycle(cells, end, weekdays, periods)
            for cells, end in zip(scenario.rules.cells, ends, strict=True)
        ]

    def from_period(self, period: int) -> Rules:
        """The rules for a whole horizon from that period of the replay."""
        rules = Rules.blank(self._network)
        for route, cycle in enumerate(self._cycles):
            rules.cells[route] = cycle.at(self._replayed[period] + np.arange(self._network.periods))
        return rules

    def notes(self) -> list[str]:
        """What was done with the routes whose rules differ by period."""
        groups: dict[str, list[int]] = {}
        for route, cycle in enumerate(self._cycles):
            if how := cycle.how:
                if not _may_order(cycle.at(self._replayed)).any():
                    how += ", and so had no turn to order: replay more periods"
                groups.setdefault(how, []).append(route)
        sentences = []
        for how, routes in groups.items():
            site, product, _ = self._network.route_key(routes[0])
            which = f"{'such as ' if len(routes) > 1 else ''}{product} at {site}"
            sentences.append(f"{count_noun(len(routes), 'route')} ({which}) {how}.")
        opening = "The scenario's rules differ by period, and those periods lie ahead."
        return [" ".join([opening, *sentences])] if sentences else []


def _find_cycle(cells: Floats, end: int, weekdays: bool, replayed: int) -> RuleCycle:
    """Find the cycle in one route's rules [period, column], of which those before `end` show its
    habit.
    """
    if cells[1:].tobytes() == cells[:-1].tobytes() or not _may_order(cells).any():
        return RuleCycle(cells[:1])
    cells, orders = cells[:end], _may_order(cells[:end])
    numbers: dict[bytes, int] = {}
    kinds = orders * np.array([numbers.setdefault(c.tobytes(), len(numbers) + 1) for c in cells])
    if length := _cycle_length(kinds, weekdays) or _cycle_length(1 * orders, weekdays):
        pattern = np.array([_usual_rule(cells[phase::length]) for phase in range(length)])
        if weekdays and length == _WEEK:
            return RuleCycle(pattern, "followed the most common rule of each weekday")
        return RuleCycle(
            pattern, f"kept to a cycle of {length} periods, counted back from period 1"
        )
    rule = _usual_rule(cells[orders])
    if orders.all():
        return RuleCycle(
            rule[np.newaxis], "followed the most common rule that orders, in every period"
        )
    # There is no phase to keep. Its orders come as often as they do on average, and at least once.
    length, plan = min(round(end / orders.sum()), replayed), Rules(cells[np.newaxis, orders])
    pattern = np.tile(cells[orders.argmin()], (length, 1))
    pattern[orders.argmax() % length] = rule
    what = "by the most common rule that orders"
    if (plan.is_fixed & plan.orders_alone).all():
        pattern[orders.argmax() % length, QUANTITY] = plan.quantity.sum() * length / end
        what = "at the planned mean flow"
    when = f"once in {length} periods" if length > 1 else "in every period"
    return RuleCycle(pattern, f"showed no cycle, and ordered {when}, {what}")


def _cycle_length(kinds: Ints, weekdays: bool) -> int | None:
    """The length at which these numbers repeat, with few exceptions; 0 stands for no order.

    One without exceptions is best, then the week, then the shortest. To count, a cycle must come
    twice, be the week, or be the one gap between all the orders.
    """
    count = kinds.max() + 1

    def exceptions(length: int) -> int:
        pairs = np.arange(len(kinds)) % length * count + kinds
        tally = np.bincount(pairs, minlength=length * count).reshape(length, count)
        return len(kinds) - int(tally.max(axis=1).sum())

    if not (steady := exceptions(1)):
        return None
    allowed = dict.fromkeys(range(2, min(len(kinds) // 2, _LONGEST_CYCLE) + 1), _EXCEPTIONS)
    if len(gaps := np.unique(np.diff(np.flatnonzero(kinds)))) == 1:
        allowed[int(gaps[0])] = _EXCEPTIONS
    if weekdays:
        allowed[_WEEK] = _EXCEPTIONS_TO_A_WEEK
    fitting = [
        (left > 0, not (weekdays and length == _WEEK), length)
        for length, share in allowed.items()
        if (left := exceptions(length)) <= share * steady
    ]
    return min(fitting)[-1] if fitting else None


def _usual_rule(cells: Floats) -> Floats:
    """The most common of these rules, and the earliest of equals. If at least half of them order,
    it is one that does."""
    orders = _may_order(cells)
    among = cells[orders] if orders.mean() >= 0.5 else cells[~orders]
    return np.frombuffer(Counter(rule.tobytes() for rule in among).most_common(1)[0][0])


def _may_order(cells: Floats) -> Flags:
    return Rules(cells[np.newaxis]).may_order[0]
