"""Refusing at once a run that would exhaust the memory."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from hybrid.core.errors import UsageError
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
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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


def memory_limit() -> int:
    """The least, in bytes, of the machine's memory, a container's limit and `ulimit -v`."""
    limits = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            limits.append(int(Path(file).read_text()))
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return int(min(limit for limit in limits if limit > 0))
