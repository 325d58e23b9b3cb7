"""A job shop with queues and breakdowns, whose weekly releases are planned from simulated flow
times (after Hung and Leachman) and simulated capacity (after Byrne and Bakir)."""

import random
from itertools import product
from statistics import fmean

import pyomo.environ as pyo
import simpy

import hybrid

WEEKS = range(1, 13)  # time is counted in weeks
MACHINES = ("saw", "mill", "drill")
# The machines that a part visits, in order, with a job's mean time at each.
ROUTES = {"A": {"saw": 0.03, "mill": 0.05, "drill": 0.03}, "B": {"drill": 0.04, "mill": 0.04}}
DEMAND = {"A": [0, 0, 4, 6, 8, 12, 14, 12, 8, 6, 6, 4], "B": [0, 2, 2, 3, 4, 8, 10, 8, 4, 2, 3, 2]}
UP, REPAIR = 0.8, 0.15  # a machine's mean times
IN_PROCESS, HOLDING, BACKLOG, ORDER = 2, 3, 30, 12  # for a job and week; for a week's release


def simulate(rules, replication):
    env = simpy.Environment()
    machines = {name: simpy.PriorityResource(env) for name in MACHINES}
    uptime, finished = dict.fromkeys(MACHINES, 1.0), {part: [] for part in ROUTES}

    def occupy(name, time, priority):
        with machines[name].request(priority) as turn:
            yield turn
            yield env.timeout(time)

    def breakdowns(name, draws):
        while env.now < len(WEEKS):
            yield env.timeout(draws.expovariate(1 / UP))
            repair = draws.expovariate(1 / REPAIR)
            uptime[name] -= repair / len(WEEKS)
            yield from occupy(name, repair, priority=0)  # before any waiting job

    def job(part, start, times):
        yield env.timeout(start)
        for name, time in times.items():
            yield from occupy(name, time, priority=1)
        finished[part].append((env.now, env.now - start))

    # A stream for each machine and part, so that other rules meet the same luck.
    for name in MACHINES:
        env.process(breakdowns(name, random.Random(f"{replication} {name}")))
    cost = 0.0
    for part, route in ROUTES.items():
        draws, so_far = random.Random(f"{replication} {part}"), 0.0
        for week in WEEKS:
            rate = rules["release"][part, week]
            jobs = range(round(so_far), round(so_far + rate))  # whole ones, evenly over the week
            for number in jobs:
                times = {name: draws.gammavariate(2, mean / 2) for name, mean in route.items()}
                env.process(job(part, week - 1 + (number + 0.5 - so_far) / rate, times))
            cost, so_far = cost + ORDER * bool(jobs), so_far + rate
    env.run()

    for part, week in product(ROUTES, WEEKS):
        stock = sum(end <= week for end, _ in finished[part]) - sum(DEMAND[part][:week])
        cost += HOLDING * max(stock, 0) + BACKLOG * max(-stock, 0)
    flow_times = {part: [time for _, time in jobs] for part, jobs in finished.items()}
    return {
        "cost": cost + IN_PROCESS * sum(map(sum, flow_times.values())),
        "flow_time": {part: fmean(times) for part, times in flow_times.items()},
        "uptime": uptime,
    }


def aggregate(observations):
    return {
        name: {key: fmean(each[name][key] for each in observations) for key in keys}
        for name, keys in (("flow_time", ROUTES), ("uptime", MACHINES))
    }


def build(parameters):
    flow_time, uptime = parameters["flow_time"], parameters["uptime"]
    m = pyo.ConcreteModel()
    m.slots = pyo.Set(initialize=list(product(ROUTES, WEEKS)))
    m.release, m.ahead, m.behind = (pyo.Var(m.slots, bounds=(0, None)) for _ in range(3))
    m.order = pyo.Var(m.slots, domain=pyo.Binary)  # the LP takes fractions of these

    @m.Constraint(m.slots)
    def balance(m, part, week):  # what is due within a lead time should be under way by now
        reach = week + parameters["safety"] * flow_time[part]
        due = sum(DEMAND[part][w - 1] * min(max(reach - w + 1, 0), 1) for w in WEEKS)
        released = sum(m.release[part, w] for w in WEEKS[:week])
        return released - due == m.ahead[part, week] - m.behind[part, week]

    @m.Constraint(MACHINES, WEEKS)
    def capacity(m, name, week):
        work = sum(route.get(name, 0) * m.release[part, week] for part, route in ROUTES.items())
        return work <= parameters["load"] * uptime[name]

    @m.Constraint(m.slots)
    def ordered(m, part, week):
        return m.release[part, week] * max(ROUTES[part].values()) <= m.order[part, week]

    m.cost = pyo.Objective(
        expr=sum(
            ORDER * m.order[part, week]
            + IN_PROCESS * flow_time[part] * m.release[part, week]
            + HOLDING * m.ahead[part, week]
            + BACKLOG * m.behind[part, week]
            for part, week in m.slots
        )
    )
    return m


def decide(model):
    return {"release": {slot: jobs.value for slot, jobs in model.release.items()}}


shop = hybrid.Coupling(
    simulate=simulate,
    aggregate=aggregate,
    build=build,
    decide=decide,
    rules={"release": {(part, week): DEMAND[part][week - 1] for part in ROUTES for week in WEEKS}},
    variables={"safety": hybrid.Real(0, 4, start=1.5), "load": hybrid.Real(0.6, 1, start=0.9)},
    parameters={  # without feedback, no job waits and no machine fails
        "flow_time": {part: sum(route.values()) for part, route in ROUTES.items()},
        "uptime": dict.fromkeys(MACHINES, 1.0),
    },
)

if __name__ == "__main__":
    print(hybrid.run(shop))
