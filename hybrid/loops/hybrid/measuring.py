"""What an iteration's simulation hands to the next iteration's planner."""

import numpy as np

from hybrid.core.workers import Workers
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.risk import delay_quantiles, error_quantiles, relied_on, stock_errors
from hybrid.loops.hybrid.bundles import Bundle
from hybrid.loops.hybrid.improvement import Improvement, Proposal
from hybrid.replications import Block
from hybrid.tuning.engine import Engine
from hybrid.tuning.targets import fill_rates
from sim_models.arrays import Floats
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

_PATH_SECONDS = 0.1  # of simulation, for the quantiles of the errors


def measured(
    improvement: Improvement,
    proposal: Proposal,
    seen: Observations | None,
    outcome: Outcome,
    earlier: Parameters,
) -> Parameters:
    """After the proposal has been judged. Figures that nothing has changed are carried on."""
    objective, standing = improvement.objective, improvement.standing
    parameters = Parameters({name: values.copy() for name, values in earlier.items()})
    if seen is not None:
        parameters |= delay_quantiles(objective.flows, seen, earlier)
    if objective.targets:
        targeted = np.where(objective.targets.prices > 0, 1.0, np.nan)
        prices = parameters.get("miss_price", objective.targets.prices).copy()
        for bundle, attempt in proposal.attempts.items():
            prices[bundle.stocks] = attempt.prices
        parameters |= {"fill_rate": targeted * fill_rates(outcome), "miss_price": targeted * prices}
    for bundle, attempt in proposal.attempts.items():
        # The errors of rules that lost would mislead.
        if (
            seen is not None
            and bundle.planned
            and (standing.found_in[bundle.parts] == standing.iterations - 1).any()
        ):
            known = bundle.parameters(parameters)
            assumed = attempt.chosen.assumptions.lead_times if attempt.chosen else None
            lead_times = (
                known.get("lead_time", known.get("delay_p80")) if assumed is None else assumed
            )
            if lead_times is not None:
                bundle.put(_errors(improvement, bundle, lead_times, known), parameters)
    return parameters


def _errors(
    improvement: Improvement, bundle: Bundle, planned: Floats, known: Parameters
) -> Parameters:
    request, network = improvement.request, bundle.network
    engine = improvement.objective.engine
    if network is not request.network:
        engine = Engine(network, request.seed, Workers(), compiled=request.compiled)
    count = int(np.clip(_PATH_SECONDS / engine.run_seconds, 32 if request.compiled else 8, 512))
    draws = Block.OBSERVING.take(count if engine.random else 1)
    paths = engine.paths(Rules(improvement.standing.best.rules.cells[bundle.routes]), draws)
    lead_times = relied_on(engine.flows, paths, planned, known["delay_p50"])
    errors = stock_errors(network, paths, lead_times, error_quantiles(request.network))
    return Parameters(errors, lead_time=lead_times)
