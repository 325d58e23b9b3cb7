"""The loops `paper` and `once`, and what they have to say of how they ended."""

from hybrid.loops.base import Finding, Run, Stopped
from hybrid.loops.fixed_point.driver import Ending, FixedPoint
from hybrid.loops.fixed_point.models import CoupledModels
from hybrid.loops.fixed_point.settings import LoopSettings, settings_of
from hybrid.progress import Iteration


def paper_loop(run: Run) -> Finding:
    settings = settings_of(run.options, run.scenario)
    models = coupled_models(run, settings)
    loop = FixedPoint(run, models, settings)
    ending = loop.settle(run.options.iterations or models.defaults.iterations)
    answer = loop.answer(ending)
    notes = [ending.remark, _note_doubtful_sign(loop.history), _note_ending(loop, ending)]
    notes += [_note_answer(loop, answer), _note_outdated(loop), *_unheeded_targets(run)]
    rules = run.stored_rules(answer.iteration)
    return Finding(rules, ending.stopped, answer.label, answer.iteration, (*filter(None, notes),))


def once_loop(run: Run) -> Finding:
    settings = settings_of(run.options, run.scenario)
    loop = FixedPoint(run, coupled_models(run, settings), settings)
    loop.plan_once()
    plan = loop.history[-1]
    stopped: Stopped = "time" if plan.solver_status == "time_limit" else "iterations"
    rules = run.stored_rules(plan.iteration)
    return Finding(rules, stopped, plan.label, plan.iteration, _unheeded_targets(run))


def coupled_models(run: Run, settings: LoopSettings) -> CoupledModels:
    if run.scenario.kind == "network":
        from hybrid.loops.fixed_point.network import NetworkModels

        return NetworkModels(run, settings)
    with run.clock.paused():  # importing Pyomo is no part of the work
        from hybrid.loops.fixed_point.coupling import OwnModels

    return OwnModels(run, settings)


def _unheeded_targets(run: Run) -> tuple[str, ...]:
    stocks = run.scenario.model.stocks if run.scenario.kind == "network" else ()
    if not any(stock.fill_rate_target for stock in stocks):
        return ()
    return ("This loop takes no heed of fill rate targets. The default loop and --outer do.",)


def _note_ending(loop: FixedPoint, ending: Ending) -> str:
    last = loop.history[-1].iteration
    if ending.came_back_to is not None:
        return (
            f"Iteration {last} came back to the rules of iteration {ending.came_back_to}, so the "
            f"loop cycles. {_remedy_for_a_cycle(loop)}"
        )
    changes = loop.changes(last)
    if not changes or max(changes.values()) <= loop.tolerance:
        return ""
    (side, name), change = max(changes.items(), key=lambda each: each[1])
    moved = f"the {side.removesuffix('s')} {name} by {change:.1%}"
    return f"The loop has not settled: its last iteration moved {moved}."


def _remedy_for_a_cycle(loop: FixedPoint) -> str:
    damping = loop.settings.damping
    if damping == 1:
        return "A damping of 1 freezes the parameters: give less."
    remedy = "More damping" if damping else "The loop option damping, say 0.5,"
    caveat = ", though a MIP may have no fixed point" if loop.run.options.planner == "mip" else ""
    return f"{remedy} may settle it{caveat}."


def _note_doubtful_sign(history: list[Iteration]) -> str:
    """A note if every plan makes a loss where a profit was planned: the sign is then in doubt."""
    plans = [each for each in history if each.objective is not None]
    if plans and all(
        (e.predicted or 0.0) < 0 < min(e.objective or 0.0, e.simulated) for e in plans
    ):
        return (
            "The model maximizes, but `cost` is always minimized. If `simulate` returns a profit "
            "as its cost, return minus the profit."
        )
    return ""


def _note_outdated(loop: FixedPoint) -> str:
    if not loop.outdated:
        return ""
    numbers = ", ".join(map(str, sorted(loop.outdated)))
    which = f"iterations {numbers}" if len(loop.outdated) > 1 else f"iteration {numbers}"
    return (
        f"The stored cost of {which} no longer holds, since the rules were edited or the "
        "simulation has changed. The choice of the answer leaves it out."
    )


def _note_answer(loop: FixedPoint, answer: Iteration) -> str:
    last = loop.history[-1]
    if answer != last:
        network = loop.run.scenario.kind == "network"
        span = " with the run-out" if network and loop.run.scenario.model.continues else ""
        return (
            f"The answer is iteration {answer.iteration} ({answer.label}), which simulated at "
            f"{answer.simulated:,.2f}{span}. Iteration {last.iteration}, the last, simulated at "
            f"{last.simulated:,.2f}."
        )
    cheaper = loop.find_clearly_cheaper()
    if cheaper is None or last.simulated - cheaper.simulated <= (last.half_width or 0.0):
        return ""
    return (
        f"The stable solution is not the cheapest: iteration {cheaper.iteration} ({cheaper.label}) "
        f"simulated at {cheaper.simulated:,.2f}, against {last.simulated:,.2f}. The loop option "
        "answer=cheapest takes that."
    )
