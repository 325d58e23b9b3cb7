"""A lane that slows down under load, and a policy that never orders in the last period."""

import hybrid


def congestion(shipment: hybrid.Shipment) -> float:
    return shipment.delay + (1 if shipment.load > 25 else 0)


def nothing_at_the_end(review: hybrid.Review) -> float | None:
    return 0 if review.stock.period == 4 else None


functions = hybrid.Functions(delay=congestion, policy=nothing_at_the_end)
result = hybrid.simulate("tiny", functions=functions, replications=2)
print(f"From the tables alone: {hybrid.simulate('tiny').cost.mean:.0f}")
print(f"With the functions: {result.cost.mean:.0f}")
print(result.trace(functions=functions).to_string(index=False))
