"""Rules as the table that users and the database keep, and back again, exactly."""

import numpy as np
import pandas as pd

from hybrid.core.wording import count_noun
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.rules import build_rules
from hybrid.scenario.network.tables import RULES
from hybrid.scenario.reader import read_frame
from hybrid.scenario.scenario import Scenario
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.findings import Findings
from sim_models.arrays import Floats, Ints
from sim_models.network.model import Network
from sim_models.network.rules import COLUMNS, MAX_ORDER, QUANTITY, Rules


def rules_table(network: Network, rules: Rules) -> pd.DataFrame:
    """The rules as a table: an undated row for the rule that a route mostly has, and dated rows for
    the rest.
    """
    cells, listed = rules.cells, rules.has_rule
    usual = cells[np.arange(len(cells)), _commonest_period(cells)][:, np.newaxis]
    as_usual = ((cells == usual) | (np.isnan(cells) & np.isnan(usual))).all(axis=2)
    # A plan of quantities reads best period by period, unless they are all the same.
    mostly = (as_usual.mean(axis=1) > 0.5) & ~Rules(usual).is_fixed[:, 0]
    undated = listed.all(axis=1) & (mostly | as_usual.all(axis=1))
    routes, periods = np.nonzero(
        np.column_stack([undated, listed & ~(as_usual & undated[:, None])])
    )
    values = np.where(periods[:, np.newaxis] == 0, usual[routes, 0], cells[routes, periods - 1])
    # A solver may leave -1e-12, which a table may not hold; it orders nothing, just as 0 does.
    values[:, [QUANTITY, MAX_ORDER]] = values[:, [QUANTITY, MAX_ORDER]].clip(min=0)
    keys = [network.route_key(route) for route in range(len(network.routes))]
    names = np.array(keys, dtype=object).reshape(-1, 3)[routes]
    return pd.DataFrame(
        {
            **dict(zip(("site", "product", "route"), names.T, strict=True)),
            "period": pd.arrays.IntegerArray(periods, periods == 0),
            **dict(zip(COLUMNS, values.T, strict=True)),
        }
    )


def _commonest_period(cells: Floats) -> Ints:
    """For each route, a period with the rule that holds in over half of them, if one does.

    In any order that puts equal rules together, that rule is in the middle.
    """
    return np.lexsort(cells.transpose(2, 0, 1))[:, cells.shape[1] // 2]


def read_rules(
    network: Network,
    frame: pd.DataFrame,
    calendar: Calendar | None = None,
    findings: Findings | None = None,
) -> Rules:
    """Read a table of rules, or raise a ScenarioError with every fault.

    Pass `findings` to see warnings and notices.
    """
    findings = findings or Findings()
    table = read_frame(frame, RULES, findings)
    rules = build_rules(table, network, Horizon(network.periods, calendar))
    if findings.failed:
        raise findings.error()
    return rules


def move_rules(
    earlier: Scenario,
    table: pd.DataFrame,
    scenario: Scenario,
    otherwise: Rules,
    run_out: Rules | None = None,
) -> tuple[Rules, tuple[str, ...]]:
    """An earlier scenario's rules on this one's planning model, and notices of what was done.

    Routes go by their names, and periods by their dates if both have some. New routes keep the
    rules in `otherwise`. Past the earlier horizon, those of `run_out` hold, if there are any.
    """
    old, new = earlier.model, scenario.planning_model
    periods, notices = np.arange(new.periods), []
    if (then := earlier.calendar) and (now := scenario.calendar):
        periods = np.array([then.period_of(now.date_of(int(at) + 1)) - 1 for at in periods])
        if then.start_date != now.start_date:
            notices.append(f"The rules were moved from {then.start_date} to {now.start_date}.")
        if then.period_days != now.period_days:
            notices.append("The rules were made for periods of another length.")
    rules = read_rules(old, table, earlier.calendar)
    if run_out is not None:
        rules = Rules(np.concatenate([rules.cells, run_out.cells[:, old.periods :]], axis=1))
    rules = rules.shifted(periods)
    known = {old.route_key(route): route for route in range(len(old.routes))}
    keys = map(new.route_key, range(len(new.routes)))
    sources = np.array([known.pop(key, -1) for key in keys], dtype=np.int64)
    kept = sources >= 0
    moved = otherwise.copy()
    moved.cells[kept] = rules.cells[sources[kept]]
    if added := int((~kept).sum()):
        notices.append(f"The earlier run had no rules for {count_noun(added, 'new route')}.")
    if known:
        notices.append(f"Its rules for {count_noun(len(known), 'former route')} are left out.")
    return moved, tuple(notices)
