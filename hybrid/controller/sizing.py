"""Refusing at once a run that would exhaust the memory."""

from hybrid.core.errors import UsageError
from hybrid.core.memory import memory_limit
from hybrid.core.options import Options
from hybrid.loops import loop_name
from hybrid.scenario import Scenario

# Peak bytes for each stock-period and route-period, as measured: the planners hold a Pyomo model,
# and the genetic searches a population of rules.
_BYTES_A_CELL = {
    None: 200,
    "once": 2_500,
    "paper": 5_000,
    "foresight": 5_000,
    "ga": 800,
    "nsga2": 800,
}
_USUAL_BYTES_A_CELL = 500
_LIBRARIES = 1_000_000_000  # with the address space that they and their threads reserve
_GIGABYTE = 1e9


def refuse_too_large(scenario: Scenario, options: Options) -> None:
    if scenario.kind != "network":
        return
    network = scenario.planning_model if options.loop else scenario.model
    cells = (len(network.stocks) + len(network.routes)) * network.periods
    loop = loop_name(options.loop) if options.loop else None
    if loop == "hybrid" and options.always_plan:
        loop = "paper"
    needed = cells * _BYTES_A_CELL.get(loop, _USUAL_BYTES_A_CELL)
    limit = memory_limit()
    if needed > max(limit - _LIBRARIES, limit / 2):
        raise UsageError(
            f"This run would need about {(needed + _LIBRARIES) / _GIGABYTE:.1f} GB of memory for "
            f"its {cells:,} stock-periods and route-periods, and {limit / _GIGABYTE:.1f} GB can "
            "be had. Use fewer or longer periods, or split the scenario by product."
        )
