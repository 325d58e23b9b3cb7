"""From DataFrames to an evaluated plan, and a what-if."""

import pandas as pd

import hybrid

shop, vendor = {"site": "Shop", "product": "Tea"}, {"site": "Vendor", "product": "Tea"}
lane = {"origin": "Vendor", "destination": "Shop", "lead_time": 2, "fixed_cost": 40}
scenario = hybrid.Scenario.from_tables(
    settings={"name": "tea", "periods": 12},
    stocks=pd.DataFrame([vendor, shop | {"initial": 30, "holding_cost": 1, "shortage_cost": 9}]),
    supply=pd.DataFrame([vendor | {"unit_cost": 2}]),
    demand=pd.DataFrame([shop | {"quantity": 10, "sd": 3}]),
    lanes=pd.DataFrame([lane]),
)

result = hybrid.run(scenario, loop="paper", planner="mip", replications=200, db="tea.db")
print(result.cost, result.fill_rate)
print(result.plan)

# What would the same rules cost if deliveries were unreliable?
unreliable = hybrid.Scenario.from_tables(
    **scenario.tables | {"lanes": pd.DataFrame([lane | {"lead_time_sd": 1}])}
)
print(hybrid.simulate(unreliable, result.rules, replications=200).cost)

# And if we planned for that?
what_if = hybrid.compare([scenario, unreliable], ["paper:mip"], replications=200)
print(what_if.inputs)
print(what_if.entries[1].changes["cost"])
