"""What an iteration's simulation hands to the next iteration's planner."""

import numpy as np

from hybrid.exchange.parameters import Parameters
from hybrid.exchange.risk import (
    delay_quantiles,
    error_quantiles,
    lead_times_relied_on,
    stock_errors,
)
from hybrid.loops.hybrid.bundles import Bundle
from hybrid.loops.hybrid.context import Services
from hybrid.loops.hybrid.exchange import BestByPart, Proposal
from hybrid.loops.hybrid.runner import make_engine
from hybrid.replications import Block
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.targets import fill_rates
from sim_models.arrays import Floats
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

_PATH_SECONDS = 0.03  # of simulation, for the quantiles of the errors


def measure_parameters(
    objective: SampleObjective,
    bests: BestByPart,
    proposal: Proposal,
    seen: Observations | None,
    outcome: Outcome,
    earlier: Parameters,
    plans_next: bool,
) -> Parameters:
    """The parameters after a judged proposal. Figures that nothing has changed are carried on."""
    parameters = Parameters({name: values.copy() for name, values in earlier.items()})
    if seen is not None:
        parameters |= delay_quantiles(
            objective.flows, seen, earlier, random=objective.engine.random
        )
    if objective.targets:
        targeted = np.where(objective.targets.prices > 0, 1.0, np.nan)
        prices = parameters.get("miss_price", objective.targets.prices).copy()
        for bundle, attempt in proposal.attempts.items():
            prices[bundle.stocks] = attempt.prices
        parameters |= {"fill_rate": targeted * fill_rates(outcome), "miss_price": targeted * prices}
    for bundle, attempt in proposal.attempts.items():
        won = bests.found_in[bundle.parts] == bests.iterations - 1
        if plans_next and bundle.planned and won.any():  # the errors of losers would mislead
            known = bundle.parameters(parameters)
            assumed = attempt.chosen.assumptions.lead_times if attempt.chosen else None
            if "delay_p80" in known:
                lead_times = known["delay_p80"] if assumed is None else assumed
                rules = bundle.cut_out(bests.best).rules
                bundle.put(_measure_errors(bundle, rules, lead_times, known), parameters)
    return parameters


def _measure_errors(bundle: Bundle, rules: Rules, planned: Floats, known: Parameters) -> Parameters:
    engine = make_engine(bundle.request, Services())
    count = int(np.clip(_PATH_SECONDS / engine.run_seconds, 32 if engine.compiled else 8, 512))
    paths = engine.paths(rules, Block.OBSERVING.take(count if engine.random else 1))
    lead_times = lead_times_relied_on(engine.flows, paths, planned, known["delay_p50"])
    errors = stock_errors(engine.network, paths, lead_times, error_quantiles(bundle.whole.network))
    return Parameters(errors, lead_time=lead_times)
