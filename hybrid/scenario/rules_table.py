"""Rules as the table that users and the database keep, and back again, exactly."""

import numpy as np
import pandas as pd

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.rules import build_rules
from hybrid.scenario.network.tables import RULES
from hybrid.scenario.reader import read_frame
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.findings import Findings
from sim_models.network.model import Network
from sim_models.network.rules import COLUMNS, MAX_ORDER, QUANTITY, Rules

_ORDERING = [  # a route that has none of these orders nothing
    at
    for at, column in enumerate(COLUMNS)
    if column in ("order_up_to", "quantity", "cover_periods", "fill_level")
]


def rules_table(network: Network, rules: Rules) -> pd.DataFrame:
    """One undated row for a route whose periods all agree; else a row for each that has a rule."""
    cells = rules.cells
    has_rule = (~np.isnan(cells[:, :, _ORDERING])).sum(axis=2)
    steady = ((cells == cells[:, :1]) | (np.isnan(cells) & np.isnan(cells[:, :1]))).all(axis=(1, 2))
    has_rule[steady, 1:] = 0
    routes, periods = np.nonzero(has_rule)
    values = cells[routes, periods]
    # A solver may leave -1e-12, which a table may not hold; it orders nothing, just as 0 does.
    values[:, [QUANTITY, MAX_ORDER]] = values[:, [QUANTITY, MAX_ORDER]].clip(min=0)
    keys = [network.route_key(route) for route in range(len(network.routes))]
    names = np.array(keys, dtype=object).reshape(-1, 3)[routes]
    return pd.DataFrame(
        {
            **dict(zip(("site", "product", "route"), names.T, strict=True)),
            "period": pd.arrays.IntegerArray(periods + 1, steady[routes]),
            **dict(zip(COLUMNS, values.T, strict=True)),
        }
    )


def read_rules(
    network: Network,
    frame: pd.DataFrame,
    calendar: Calendar | None = None,
    findings: Findings | None = None,
) -> Rules:
    """Raises a ScenarioError with every fault. Pass `findings` to see warnings and notices."""
    findings = findings or Findings()
    table = read_frame(frame, RULES, findings)
    rules = build_rules(table, network, Horizon(network.periods, calendar))
    if findings.failed:
        raise findings.error()
    return rules
