"""From a sales export to this week's orders."""

from pathlib import Path

import hybrid

scenario = hybrid.load(Path(__file__).with_name("tea-shop"))
print(*scenario.notices, sep="\n")

forecast = hybrid.forecast(scenario)
print(forecast.table.query("period == 1").to_string(index=False))
print(forecast.accuracy[["product", "error", "average_error"]].to_string(index=False))

result = hybrid.run(scenario, iterations=2)
print(f"Cost {result.cost.mean:.0f} ± {result.cost.half_width:.0f}")
print(result.table("orders_now").to_string(index=False))
