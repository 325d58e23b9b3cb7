"""The fixed-point loop as Almeder and Preusser published it, in their Table 1."""

from hybrid.exchange.cost_factors import linear_rates, period_premiums, risk_costs
from hybrid.exchange.estimate import (
    aggregate,
    prior_parameters,
    safe_lead_times,
    safety_stock_penalty,
)
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.base import Finding, Run, Stopped
from hybrid.loops.fixed_point import AGREEMENT, Exchange, agrees
from hybrid.policies.textbook import derived_rules
from hybrid.progress import Iteration
from lp_models import NoPlanInTime, Plan, Problem

ITERATIONS = 10


def paper_loop(run: Run) -> Finding:
    exchange = PaperExchange(run)
    network = exchange.network
    # Where the simulation has nothing to teach the MIP, the first solve may take all the time.
    share_of_time = 0.4 if exchange.system.random else 0.95

    if not exchange.history:
        exchange.put_rules(0, derived_rules(network))
        exchange.simulate_and_aggregate(0, "derived (s,S) rules")
    exchange.offer_best()
    while not (stopped := exchange.reason_to_stop(ITERATIONS)):
        iteration = len(exchange.history)
        try:
            plan = exchange.solve(exchange.problem(iteration), share_of_time)
        except NoPlanInTime as error:
            return exchange.finding("time", str(error))
        exchange.put_plan(iteration, plan)
        exchange.put_rules(iteration, planned_quantities(network, plan))
        exchange.simulate_and_aggregate(iteration, "planned quantities", plan)
    return exchange.finding(stopped, *exchange.verdict(stopped))


class PaperExchange(Exchange):
    @property
    def best(self) -> Iteration:
        """The iteration that agrees, unless another is cheaper by more than the agreement."""
        cheapest, last = super().best, self.history[-1]
        close = last.simulated - cheapest.simulated <= AGREEMENT * abs(cheapest.simulated)
        return last if agrees(last) and close else cheapest

    def given_to(self, iteration: int) -> Parameters:
        return Parameters(prior_parameters(self.network) | self.parameters(iteration - 1))

    def problem(self, iteration: int) -> Problem:
        parameters = self.given_to(iteration)
        return planning_problem(
            self.network,
            parameters,
            lead_times=safe_lead_times(parameters),
            floors=parameters["safety_stock"],
            floor_penalty=safety_stock_penalty(self.network),
        )

    def simulate_and_aggregate(self, iteration: int, label: str, plan: Plan | None = None) -> None:
        network, rules, used = self.network, self.rules(iteration), self.given_to(iteration)
        seen = self.observe(rules)
        bulk, paths = self.simulate_in_bulk(rules, seen), self.paths(rules, seen)
        new = aggregate(network, seen, paths, used, iteration)
        if plan is not None:
            mean = new["unit_cost"]
            new["period_premium"] = period_premiums(network, plan, paths, used, mean, iteration)
            foreseen = plan.objective - used["risk_cost"] @ plan.release.sum(axis=1)
            if self.run.options.planner == "lp":  # the MIP counts trips and setups itself
                foreseen += ((linear_rates(new) - linear_rates(used)) * plan.release).sum()
            new["risk_cost"] = risk_costs(network, plan, paths, used, bulk.costs.mean() - foreseen)
        self.put_parameters(iteration, new)
        self.finish(iteration, label, seen, plan, bulk=bulk)

    def verdict(self, stopped: Stopped) -> list[str]:
        """Where plan and simulation still differ, or the answer is not the plan that agrees."""
        last, best = self.history[-1], self.best
        notes: list[str] = []
        if last.objective is None:
            return notes
        if not agrees(last):
            gap = last.objective - last.simulated
            size = f"{abs(gap / last.simulated):.1%}" if last.simulated else f"{abs(gap):,.2f}"
            why = "The plan repeats, but" if stopped == "cycle" else "At the last iteration,"
            notes.append(
                f"{why} the planner's objective is still {size} {'over' if gap > 0 else 'under'} "
                "the simulated cost: the loop has not converged."
            )
        if best.iteration != last.iteration:
            which = "where plan and simulation agree" if agrees(last) else "the last"
            notes.append(
                f"The answer is iteration {best.iteration} ({best.label}), which simulated at "
                f"{best.simulated:,.2f}. Iteration {last.iteration}, {which}, simulated at "
                f"{last.simulated:,.2f}."
            )
        return notes
