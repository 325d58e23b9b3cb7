"""Which engine runs a job, and how many replications fit its time.

Both follow from the model's stated speed and never from a stopwatch or the state of a cache, so
the same job is done in the same way on any machine.
"""

import math

from hybrid.core.errors import UsageError
from hybrid.core.options import FORESIGHT, PLANNING_LOOPS, Options
from hybrid.systems.base import Engine, System, is_random

DEFAULT_REPLICATIONS = 1000
_FEWEST_REPLICATIONS = 10
_EVALUATION_SECONDS = 10.0  # beyond which a large model gets fewer replications
_EVALUATION_SHARE = 0.05  # of a time limit
WORTH_A_COMPILE = 2.0  # seconds of SimPy


def choose_engine(system: System, options: Options) -> Engine:
    """The compiled engine where it can run the model, unless SimPy would be done in a moment."""
    if options.engine == "compiled" and "compiled" not in system.engines:
        raise UsageError(
            "The compiled engine cannot run this: it runs neither a user's Python functions nor "
            "the dispatch model. Use the engine `auto` or `simpy`."
        )
    if options.engine == "simpy" or "compiled" not in system.engines or options.loop == FORESIGHT:
        return "simpy"
    # The fixed-point loops need few replications where nothing is random.
    light = (None, "once") if is_random(system) else (None, *PLANNING_LOOPS)
    if options.engine == "compiled" or options.loop not in light:
        return "compiled"
    replications = (options.replications or DEFAULT_REPLICATIONS) if is_random(system) else 1
    seconds = replications * system.seconds_per_replication("simpy")
    allowed = min(WORTH_A_COMPILE, (options.time_limit or math.inf) * _EVALUATION_SHARE)
    return "simpy" if seconds <= allowed else "compiled"


def count_replications(
    system: System, engine: Engine, seconds: float, least: int, most: int
) -> int:
    """The number of replications that fit in the time, within these bounds."""
    return int(min(max(seconds / system.seconds_per_replication(engine), least), most))


def evaluation_replications(system: System, engine: Engine, options: Options) -> int:
    """The number of replications that evaluate a run's rules, unless the user gives one."""
    if not is_random(system):
        return DEFAULT_REPLICATIONS
    share = _EVALUATION_SHARE if options.loop else 0.5
    seconds = min(_EVALUATION_SECONDS, (options.time_limit or math.inf) * share)
    seconds /= 2 if options.loop else 1  # the starting rules are evaluated too
    count = count_replications(system, engine, seconds, _FEWEST_REPLICATIONS, DEFAULT_REPLICATIONS)
    return count // 10 * 10
