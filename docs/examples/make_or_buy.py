"""A loop that cycles, and settles with damping.

A line has room for two jobs on average, and what it cannot make is bought. The LP takes the
simulated flow time as fixed. When that was short, it loads the line, which makes it long; so the
next plan unloads the line, which makes it short again.
"""

import random
from statistics import fmean

import pyomo.environ as pyo
import simpy

import hybrid

DEMAND, SPEED = 9, 10  # jobs an hour
HOURS = 100
ROOM = 2  # jobs
MAKING, BUYING, WAITING = 10, 15, 5  # for a job; waiting, for a job and hour


def simulate(rules, replication):
    env, draws = simpy.Environment(), random.Random(replication)
    line, flow_times = simpy.Resource(env), []

    def job(work):
        start = env.now
        with line.request() as turn:
            yield turn
            yield env.timeout(work)
        flow_times.append(env.now - start)

    def arrivals():
        while rules["make"] > 0 and env.now < HOURS:
            env.process(job(draws.expovariate(SPEED)))
            yield env.timeout(draws.expovariate(rules["make"]))

    env.process(arrivals())
    env.run()
    costs = {  # of an hour
        "making": MAKING * rules["make"],
        "buying": BUYING * (DEMAND - rules["make"]),
        "waiting": WAITING * sum(flow_times) / HOURS,
    }
    return {
        "cost": sum(costs.values()),
        "cost_by_kind": costs,
        "flow_time": fmean(flow_times or [1 / SPEED]),
    }


def aggregate(observations):
    return {"flow_time": fmean(each["flow_time"] for each in observations)}


def build(parameters):
    m = pyo.ConcreteModel()
    m.make = pyo.Var(bounds=(0, DEMAND))
    in_process = parameters["flow_time"] * m.make  # by Little's law
    m.room = pyo.Constraint(expr=in_process <= ROOM)
    costs = {
        "making": MAKING * m.make,
        "buying": BUYING * (DEMAND - m.make),
        "waiting": WAITING * in_process,
    }
    m.cost_by_kind = pyo.Expression(list(costs), initialize=costs)
    m.cost = pyo.Objective(expr=sum(costs.values()))
    return m


def decide(model):
    return {"make": model.make.value}


plant = hybrid.Coupling(
    simulate=simulate, aggregate=aggregate, build=build, decide=decide, rules={"make": 3}
)

if __name__ == "__main__":
    for damping in (0, 0.6):
        result = hybrid.run(plant, loop_options={"damping": damping}, replications=50)
        print(f"Damping {damping}: {result.stopped}, at a cost of {result.cost}.", *result.notes)
        print("  Jobs made an hour:", *(f"{each:.2f}" for each in result.table("rules")["value"]))
